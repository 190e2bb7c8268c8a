//! Plans, and the operations on bytes.
