package problems

import (
	"fmt"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/formula"
)

// compiledInstance returns the instance of a formula or a SIF file.
func compiledInstance(c *formula.Compiled) *Instance {
	memory := c.Memory()
	return &Instance{
		N: c.X.Size, L: c.L, Rho: c.Rho, L3: c.L3, Minimum: c.Minimum, Terms: c.Terms(),
		Bytes: memory.Bytes, HostBytes: memory.HostBytes, CopiedBytes: memory.CopiedBytes,
		Bind: func(b *backends.Backend) (*Objective, error) {
			bound := c.Bind(b)
			objective := fromFormula(bound.Formula)
			objective.Start, objective.Hessian, objective.Close = bound.Start, bound.Hessian, bound.Close
			if c.Terms() > 0 {
				var terms []int
				objective.Batch = func(batch Batch, x, g *backends.Vector) (f, squaredNorm float64) {
					if f, squaredNorm, done := bound.BatchOnCard(batch.Size, batch.Random, x, g); done {
						return f, squaredNorm
					}
					terms = batch.Indices(terms, c.Terms())
					return bound.Batch(terms, x, g)
				}
			}
			return objective, nil
		},
	}
}

// refuseOtherSize is for a problem that has no parameter for --n to set.
func (r Request) refuseOtherSize(variables int) error {
	if r.N != 0 && r.N != variables {
		return fmt.Errorf("n is %d, but the problem has %d variables and no parameter that sets their number", r.N, variables)
	}
	return nil
}
