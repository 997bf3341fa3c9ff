package verdict

import (
	"context"
	"fmt"
	"math"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/lanczos"
)

const (
	// miss is the probability that the random start hides an eigenvalue from a settled search.
	miss = 1e-3
	// mostSteps bounds the search at a stationary point, and briefSteps that at any other, where
	// the verdict does not depend on it. Up to smallDimension there is no need to be brief.
	mostSteps, briefSteps = 3000, 50
	smallDimension        = 200
)

// Judge sets the record's LambdaMin and Verdict, given its GradNorm. Gamma is the curvature tolerance.
func (p *Probe) Judge(ctx context.Context, r *record.Record, gamma float64) {
	n, stationary := float64(p.X.Len()), float64(r.GradNorm) <= r.Limits.Eps
	limit := mostSteps
	if !stationary && n > smallDimension {
		limit = briefSteps
	}
	// The least Ritz value never lies below the least eigenvalue. It is settled when no
	// eigenvalue can lie much lower either, which is so in two cases. The residual is at least
	// the gap to such an eigenvalue times the start's share of its eigenvector. And after enough
	// steps, Kuczynski and Wozniakowski's (1992) bound puts it within gamma/2.
	var least float64
	var settled bool
	t := p.lanczos(ctx, func(t *lanczos.Tridiagonal, steps int, beta float64) bool {
		tolerance := miss * gamma / math.Sqrt(n)
		if steps > 16 && steps%8 != 0 && steps < limit && beta > tolerance {
			return false
		}
		least = t.Least()
		_, residual := t.Vector(least)
		bound := 1 + math.Sqrt((t.Greatest()-least)/(2*gamma))*math.Log(2.75*n/(miss*miss))/2
		settled = residual <= tolerance || (steps > briefSteps && float64(steps) >= max(bound, 4*min(n, smallDimension)))
		return settled || steps >= limit
	})
	if t == nil {
		return
	}
	r.LambdaMin = record.Float(least)
	if !settled {
		r.Notes = append(r.Notes, fmt.Sprintf("lambda_min is an upper bound: Lanczos had not converged after %d steps", limit))
	}
	switch {
	case !stationary:
	case least < -gamma:
		r.Verdict = record.Saddle
	case settled:
		r.Verdict = record.LocalMin
	}
}
