// Package libcuda lets a program that imports gorgonia.org/cu start on a machine with no GPU,
// and makes the few driver calls for which cu will not do.
//
// On its own, cu makes the dynamic loader refuse the program when libcuda.so.1 is missing, and ends the
// process during start-up when the driver finds no device. On Linux this package defines the driver's
// entry points inside the program, as jumps through a table that Load fills on first use.
package libcuda
