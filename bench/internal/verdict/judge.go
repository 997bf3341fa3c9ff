package verdict

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/lanczos"
	"example.com/saddlebench/internal/oracle"
)

const (
	// miss is the probability that the random start hides an eigenvalue from a settled search.
	miss = 1e-3
	// mostSteps bounds the search at a stationary point, and briefSteps that at any other, where
	// the verdict does not depend on it. Up to smallDimension there is no need to be brief.
	mostSteps, briefSteps = 3000, 50
	smallDimension        = 200
)

// resolution is the share of the Hessian's norm below which rounding hides the sign of an eigenvalue.
const resolution = 1e-7

// Judge sets the record's LambdaMin and Verdict, given its GradNorm. The curvature tolerance is
// sqrt(rho eps). Where the verdict depends on it, a rho of zero is estimated at the point.
func (p *Probe) Judge(ctx context.Context, r *record.Record, rho float64) {
	n, stationary := float64(p.X.Len()), float64(r.GradNorm) <= r.Limits.Eps
	if rho == 0 && stationary {
		rho = p.Estimate(ctx, oracle.Rho)
	}
	gamma := math.Sqrt(cmp.Or(rho, 1) * r.Limits.Eps)
	limit, fewest := mostSteps, float64(briefSteps)
	if n <= smallDimension {
		fewest += 4 * n
	} else if !stationary {
		limit = briefSteps
	}
	// The least Ritz value never lies below the least eigenvalue. It is settled when no
	// eigenvalue can lie much lower either, which is so in two cases. The residual is at least
	// the gap to such an eigenvalue times the start's share of its eigenvector. And after enough
	// steps, Kuczynski and Wozniakowski's (1992) bound puts it within gamma/2.
	var least float64
	var settled bool
	t := p.lanczos(ctx, func(t *lanczos.Tridiagonal, steps int, beta float64) bool {
		gamma = max(gamma, resolution*t.Radius())
		tolerance := miss * gamma / math.Sqrt(n)
		if steps > 16 && steps%8 != 0 && steps < limit && beta > tolerance {
			return false
		}
		least = t.Least()
		_, residual := t.Vector(least)
		bound := 1 + math.Sqrt((t.Greatest()-least)/(2*gamma))*math.Log(2.75*n/(miss*miss))/2
		settled = residual <= tolerance || float64(steps) >= max(bound, fewest)
		// A saddle is proved as soon as it shows, and only the value's digits are at stake.
		settled = settled || (least < -gamma && residual <= -1e-6*least && float64(steps) >= fewest)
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
