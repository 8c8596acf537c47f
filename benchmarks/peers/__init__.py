"""Other programs that do landflux's jobs. Their scripts run in the environment of environment.py."""
