package lower

import (
	"fmt"
	"slices"
	"strconv"

	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/formula/elaborate"
	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/kernels"
)

// Step returns the kernel of a method's element-wise step. Like the built-in steps, it stores zero
// for a negligible value.
func Step(name string, s *elaborate.Step) (*expr.Kernel, error) {
	if len(s.Vectors) > expr.MaxVectors || len(s.Scalars) > expr.MaxScalars || len(s.Sums) > expr.MaxSums {
		return nil, fmt.Errorf("%s is above the limit of %d vectors, %d scalars and %d sums", name, expr.MaxVectors, expr.MaxScalars, expr.MaxSums)
	}
	return expr.New(name, func(k *expr.Kernel) {
		inputs, loaded := map[*model.Array]expr.Float{}, []*model.Array{}
		vectors := make([]expr.Vector, len(s.Vectors))
		for i, v := range s.Vectors {
			vectors[i] = k.Vector(v.Name)
			inputs[v.Array] = vectors[i].Get()
		}
		for _, scalar := range s.Scalars {
			inputs[scalar.Array] = k.Scalar(scalar.Name)
		}
		e := newEmitter(k, s.Element, nil)
		e.load = func(_ *emitter, a *model.Array, _ *model.Expr) expr.Float {
			loaded = append(loaded, a)
			return inputs[a]
		}
		for i, term := range s.Sums {
			k.Sum("sum"+strconv.Itoa(i), e.float(term))
		}
		results := make([]expr.Float, len(s.Vectors))
		for i, v := range s.Vectors {
			if v.New != nil {
				results[i] = e.float(v.New).Abs().Less(kernels.Negligible).Select(0, e.float(v.New))
			}
		}
		for i, v := range s.Vectors {
			if v.New != nil && slices.Contains(loaded, v.Array) {
				vectors[i].Set(results[i])
			} else if v.New != nil {
				vectors[i].Stream(results[i])
			}
		}
	}), nil
}
