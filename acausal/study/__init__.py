"""What is built on many solves: functions, optima and fits."""
