package step

import (
	"fmt"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

// Application is a method's own element-wise kernel with its arguments. As a Step, its first
// vector is the point, and its second has room for the gradient.
type Application struct {
	Kernel  *kernels.Kernel
	Vectors []*backends.Vector
	Scalars []float64
	// Sums receives the kernel's sums.
	Sums kernels.Sums
}

// Apply runs the kernel on its own.
func (a *Application) Apply(b *backends.Backend) {
	if len(a.Kernel.Sums) == 0 {
		b.Launch(a.Kernel, a.Vectors, a.Scalars...)
		return
	}
	a.Sums = *b.Reduce(a.Kernel, a.Vectors, a.Scalars...)
}

// CheckAsStep panics unless the result is the same whether or not the gradient is stored.
func (a *Application) CheckAsStep() {
	k := a.Kernel
	if len(a.Vectors) != len(k.Vectors) || len(a.Scalars) != len(k.Scalars) {
		panic(fmt.Sprintf("%s takes %d vectors and %d scalars, not %d and %d", k.Name, len(k.Vectors), len(k.Scalars), len(a.Vectors), len(a.Scalars)))
	}
	if len(k.Vectors) < 2 || k.Vectors[0].Written || k.Vectors[1].Written || a.Vectors[0] == a.Vectors[1] {
		panic(k.Name + " must have the point and its gradient as its first two vectors, and assign to neither")
	}
	for i, v := range k.Vectors[2:] {
		if v.Written && a.Vectors[i+2] == a.Vectors[0] {
			panic(fmt.Sprintf("%s cannot store %s over its own point", k.Name, v.Name))
		}
		if v.Read && a.Vectors[i+2] == a.Vectors[1] {
			panic(fmt.Sprintf("%s reads %s, which therefore cannot hold the gradient", k.Name, v.Name))
		}
	}
}
