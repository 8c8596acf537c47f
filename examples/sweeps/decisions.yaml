# The accuracy and the speed of a decision against the coherence.
#     landflux passage -options_file_yaml decisions.yaml
model: wong-wang
sweep_c: 0,0.032,0.064,0.128,0.256,0.512
from: 0.1,0.1
target_correct: r1>15
target_error: r2>15
csv: decisions.csv
plot: decisions.png
