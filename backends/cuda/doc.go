// Package cuda computes on an NVIDIA card through gorgonia.org/cu. Vectors stay on the device, kernels
// are compiled as they are needed, and only sums come back. It needs the build tag gpu; without it
// Open says how to get it. Use it through backends.Open.
package cuda
