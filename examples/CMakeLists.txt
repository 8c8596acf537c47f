# Builds the C example against an installed landflux. Copy this folder to start a project of your own.
cmake_minimum_required(VERSION 4.4)
project(landflux_examples LANGUAGES C)

find_package(landflux 0.1 REQUIRED)
add_executable(callbacks callbacks.c)
target_link_libraries(callbacks PRIVATE landflux::landflux)
