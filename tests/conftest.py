import os

# The suite runs on several workers, and its matrices are too small for threads to pay.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
