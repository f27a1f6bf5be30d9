//! Matrix views, FLAME partitioning and BLAS-style kernels.
