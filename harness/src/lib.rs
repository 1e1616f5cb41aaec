//! Copies, builds, runs, statistics, search and stored results.
