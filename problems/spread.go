package problems

import (
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
)

func init() {
	Register(Problem{
		Name:    "spread",
		Summary: "quartic with up to 1000 eigenvalues spread over (0, 1], reflected so that the way out is no axis",
		Source:  "this project",
		Options: []Option{depthOption},
		Load:    loadSpread,
	})
}

// spread is f(x) = sum lambda_i y_i^2/2 + y_0^4/16 with y = Qx. Here lambda_0 = -eps, and the
// others run through 1/m, 2/m, ..., 1 again and again. The reflection Q = I - 2ww'/w'w with
// w = e_0 - u swaps e_0 and u, whose entries are +-1/sqrt(n) at random.
//
// Each Q needs an inner product with w. One sweep over x finds both, and a second gives the result.
type spread struct {
	backend          *backends.Backend
	eps, period, key float64
	// entry is 1/sqrt(n), pivot is w_0, and trace is the sum of the lambda_i for i >= 1.
	entry, pivot, trace float64
}

var (
	spreadProject = kernels.Named("spread.project")
	spreadHessian = kernels.Named("spread.hessian")
)

func loadSpread(request Request) (*Instance, error) {
	n, err := request.dimension(defaultDimension, 2)
	if err != nil {
		return nil, err
	}
	period, draw := min(1000, n-1), request.Random.Uint64()
	laps, rest := (n-1)/period, (n-1)%period
	s := spread{
		eps: request.Options.Float("eps", 0.01), period: float64(period), key: float64(uint32(draw)),
		entry: 1 / math.Sqrt(float64(n)),
		trace: float64(laps)*float64(period+1)/2 + float64(rest*(rest+1))/float64(2*period),
	}
	s.pivot = 1 - math.Copysign(s.entry, float64(int64(draw)))
	instance := singleWell(n, s.eps)
	instance.Bind = s.bind
	return instance, nil
}

func (s spread) bind(b *backends.Backend) (*Objective, error) {
	s.backend = b
	formula := step.NewFormula(b, "spread", s.period, s.key)
	formula.Scale = 0.5
	formula.Prepare = func(x *backends.Vector) {
		y, shift, rest := s.reflect(x)
		back, slope := s.reflectBack(y*(y*y/4-s.eps), rest)
		copy(formula.Scalars[2:], []float64{shift, back, y * y * (y*y/8 - s.eps), slope})
	}
	objective := fromFormula(formula)
	objective.Hessian = func(x, v, out *backends.Vector, keep float64) {
		y, _, _ := s.reflect(x)
		along, shift, rest := s.reflect(v)
		back, first := s.reflectBack((0.75*y*y-s.eps)*along, rest)
		b.Launch(spreadHessian, []*backends.Vector{v, out}, s.period, s.key, shift, back, 0, first, keep)
	}
	return objective, nil
}

// reflect describes y = Qx: its first element, the shift that each other element gets with the
// sign of u_i, and the sum of u_i lambda_i y_i over those others.
func (s *spread) reflect(x *backends.Vector) (first, shift, rest float64) {
	sums := s.backend.Reduce(spreadProject, []*backends.Vector{x}, s.period, s.key)
	head, signed, weighted := sums[0], sums[1], sums[2]
	shift, first = s.reflectBack(head, s.entry*signed)
	return first, shift, s.entry * (weighted + shift*s.trace)
}

// reflectBack describes Qh in the same terms, given h_0 and the sum of u_i h_i for i >= 1.
func (s *spread) reflectBack(head, rest float64) (shift, first float64) {
	// As w'w = 2 w_0, the multiple of w that Q takes away is w'h/w_0.
	return (head - rest/s.pivot) * s.entry, (1-s.pivot)*head + rest
}
