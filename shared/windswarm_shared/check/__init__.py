"""The checker: plain Python that shares no arithmetic with the kernels."""
