// Package bench runs methods on problems and records what each run cost and where it ended.
//
// A Solver makes one run, described by a Task, and returns its record. A Suite crosses problems,
// methods, sizes, seeds and backends; its Plan runs what a results folder still lacks. Package
// store reads such a folder, and package report turns it into tables and plots.
package bench
