package expr

import "slices"

// Fuse returns a kernel that takes a step in the sweep that computes the gradient, which it then
// does not store. It returns nil if that would need too many arguments or sums.
//
// The gradient kernel's first vector is the point and its last the gradient. The step's first two are
// the point and the gradient; it reads element i alone, and writes neither. The result has the
// gradient kernel's other arguments and its sums, followed by the step's.
func Fuse(gradient, step *Kernel) *Kernel {
	k := gradient.Clone()
	kept, scalars := len(k.Vectors)-1, len(k.Scalars)
	k.Name += "+" + step.Name
	k.Vectors, k.Scalars = slices.Concat(k.Vectors[:kept], step.Vectors[2:]), slices.Concat(k.Scalars, step.Scalars)
	if len(k.Vectors) > MaxVectors || len(k.Scalars) > MaxScalars || len(k.Sums)+len(step.Sums) > MaxSums {
		return nil
	}
	at := slices.IndexFunc(k.Stores, func(s Store) bool { return s.Vector == kept })
	slope := k.Stores[at].Values[0]
	grafted := step.Rewrite(func(n Node) *Node {
		switch {
		case n.Op == OpScalar:
			n.Param += scalars
		case n.Op == OpLoad && n.Param == 1:
			return slope
		case n.Op == OpLoad && n.Param > 1:
			n.Param += kept - 2
		}
		return k.Graph.Add(n)
	})
	for i := range grafted.Stores {
		grafted.Stores[i].Vector += kept - 2
	}
	k.Stores, k.Sums = append(slices.Delete(k.Stores, at, at+1), grafted.Stores...), append(k.Sums, grafted.Sums...)
	return k
}
