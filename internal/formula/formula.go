// Package formula compiles a model for the backends, and evaluates it there.
//
// An objective goes through five packages: syntax reads its text, elaborate (or sif) builds a
// model, derive differentiates that, and lower makes kernels, which package compiler turns into code.
package formula

import (
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/formula/derive"
	"example.com/saddlebench/internal/formula/lower"
	"example.com/saddlebench/internal/formula/model"
)

// Compiled is an objective that is ready for any backend. It holds no array of the objective's size
// but the data that the model was given. One goroutine uses it at a time.
type Compiled struct {
	*model.Model
	whole *lower.Unit
	// addHessian adds the product to a multiple of its output, which hessian need not read.
	value, gradient, hessian, addHessian *lower.Program
	// batches has the programs for mini-batches, by the most terms that they take.
	batches map[int]*batchPrograms
}

type batchPrograms struct {
	derive.Batch
	*lower.Unit
}

// Compile differentiates a model and plans its passes. Their code is made at its first use.
func Compile(m *model.Model) (c *Compiled, err error) {
	defer model.Catch(&err)
	sweep, direction := derive.Gradient(m, m.Objective), m.Array(m.X.Size, model.Active, model.Anything, nil)
	product := []*model.Expr{derive.Along(m, direction, sweep.Slope)}
	hessian := lower.Goal{Name: "formula.hessian", Element: sweep.Element, Values: product, Direction: direction}
	adding := hessian
	hessian.Finish = func(k *expr.Kernel, values []expr.Float) { k.Vector("out").Stream(values[0]) }
	adding.Finish = func(k *expr.Kernel, values []expr.Float) {
		out := k.Vector("out")
		out.Set(k.Scalar("keep").MulAdd(out.Get(), values[0]))
	}
	c = &Compiled{
		Model: m, whole: lower.NewUnit(m, nil, valueGoal(m, sweep), gradientGoal(sweep), hessian, adding),
		batches: map[int]*batchPrograms{},
	}
	c.value, c.gradient, c.hessian, c.addHessian = c.whole.Programs[0], c.whole.Programs[1], c.whole.Programs[2], c.whole.Programs[3]
	return c, nil
}

// valueGoal needs no sweep over x where all of f belongs to the first element.
func valueGoal(m *model.Model, sweep derive.Sweep) lower.Goal {
	goal := lower.Goal{
		Name: "formula.value", Element: sweep.Element, Values: []*model.Expr{sweep.Term},
		Finish: func(k *expr.Kernel, values []expr.Float) { k.Sum("f", values[0]) },
	}
	if first := m.Substitute(sweep.Term, map[*model.Expr]*model.Expr{sweep.Element: m.Int(0)}); sweep.Term == m.Where(m.Equal(sweep.Element, m.Int(0)), first) {
		goal.Element, goal.Values[0] = m.Index(1), first
	}
	return goal
}

func gradientGoal(sweep derive.Sweep) lower.Goal {
	return lower.Goal{
		Name: "formula.gradient", Element: sweep.Element, Values: []*model.Expr{sweep.Term, sweep.Slope},
		Finish: func(k *expr.Kernel, values []expr.Float) {
			k.Sum("f", values[0])
			k.Dot("squared", values[1], values[1])
			k.Vector("g").Stream(values[1])
		},
	}
}

// Terms returns the number of terms that mini-batches sample, or zero.
func (c *Compiled) Terms() int {
	if c.Mean == nil {
		return 0
	}
	return model.Terms(c.Mean.Indices)
}

func (c *Compiled) batch(capacity int) *batchPrograms {
	if c.batches[capacity] == nil {
		batch := derive.Sampled(c.Model, capacity)
		c.batches[capacity] = &batchPrograms{batch, lower.NewUnit(c.Model, c.whole, valueGoal(c.Model, batch.Sweep), gradientGoal(batch.Sweep))}
	}
	return c.batches[capacity]
}
