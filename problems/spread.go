package problems

import (
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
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
// Each Q needs an inner product with w. One sweep over x finds both, unless the step that wrote x
// has done so, and a second gives the result.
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
		trace: float64(float64(laps)*float64(period+1)/2) + float64(rest*(rest+1))/float64(2*period),
	}
	s.pivot = 1 - math.Copysign(s.entry, float64(int64(draw)))
	instance := singleWell(n, s.eps)
	instance.Bind = s.bind
	return instance, nil
}

func (s spread) bind(b *backends.Backend) (*Objective, error) {
	s.backend = b
	summary, hessian := step.Summary{Kernel: spreadProject, Use: s.useSums, Linear: true}, s.hessian
	if !b.Device().Info().OnHost {
		summary.Unwaiting, hessian = s.onCard()
	}
	formula := step.NewFormula(b, "spread", s.period, s.key)
	formula.Scale = 0.5
	step.Summarise(formula, summary)
	objective := fromFormula(formula)
	objective.Hessian = hessian
	return objective, nil
}

// useSums is the objective's step.Summary.Use.
func (s *spread) useSums(sums *kernels.Sums, scalars []float64) (offset float64) {
	y, shift, rest := s.reflect(sums)
	back, slope := s.reflectBack(y*(float64(y*y/4)-s.eps), rest)
	scalars[0], scalars[1], scalars[2], scalars[3] = shift, back, y*y*(float64(y*y/8)-s.eps), slope
	return 0
}

func (s *spread) hessian(x, v, out *backends.Vector, keep float64) {
	b := s.backend
	y, _, _ := s.reflect(b.Reduce(spreadProject, []*backends.Vector{x}, s.period, s.key))
	along, shift, rest := s.reflect(b.Reduce(spreadProject, []*backends.Vector{v}, s.period, s.key))
	back, first := s.reflectBack((float64(0.75*y*y)-s.eps)*along, rest)
	b.Launch(spreadHessian, []*backends.Vector{v, out}, s.period, s.key, shift, back, 0, first, keep)
}

// onCard is the same objective, to the bit, with the sums of the first sweep kept on the device.
func (s *spread) onCard() (*step.Formula, func(x, v, out *backends.Vector, keep float64)) {
	const each = 3
	b, table := s.backend, s.backend.New(2*each).Span()
	args, slots := new(kernels.Args), [...]kernels.Span{table.Part(0, each), table.Part(each, each)}
	copy(args.Scalars[:], []float64{s.period, s.key, s.eps, s.entry, s.pivot, s.trace})
	launch := func(k *kernels.Kernel, x *backends.Vector, totals *kernels.Span, sums *kernels.Sums) {
		args.N, args.Vectors[0], args.Vectors[1], args.Totals = x.Len(), x.Span(), table, totals
		device.Must(b.Device().Launch(k, args, sums))
	}
	value, hessian, sums := kernels.Named("spread.value-projected"), kernels.Named("spread.hessian-projected"), new(kernels.Sums)
	formula := step.New(b, step.Sweep{
		Gradient: kernels.Named("spread.gradient-projected"), Tables: []*kernels.Span{table},
		Value: func(x *backends.Vector) float64 {
			launch(spreadProject, x, &slots[0], nil)
			launch(value, x, nil, sums)
			return sums[0]
		},
	})
	keepAt := copy(formula.Scalars, args.Scalars[:])
	formula.Scale = 0.5
	formula.Prepare = func(x *backends.Vector) { launch(spreadProject, x, &slots[0], nil) }
	return formula, func(x, v, out *backends.Vector, keep float64) {
		if out.Len() != v.Len() {
			panic("spread: a Hessian product's vectors differ in length")
		}
		launch(spreadProject, x, &slots[0], nil)
		launch(spreadProject, v, &slots[1], nil)
		args.Vectors[2], args.Scalars[keepAt] = out.Span(), keep
		launch(hessian, v, nil, nil)
	}
}

// reflect describes y = Qx from the sums of spread.project on x: its first element, the shift that each
// other element gets with the sign of u_i, and the sum of u_i lambda_i y_i over those others.
func (s *spread) reflect(sums *kernels.Sums) (first, shift, rest float64) {
	head, signed, weighted := sums[0], sums[1], sums[2]
	shift, first = s.reflectBack(head, s.entry*signed)
	return first, shift, s.entry * (weighted + float64(shift*s.trace))
}

// reflectBack describes Qh in the same terms, given h_0 and the sum of u_i h_i for i >= 1.
func (s *spread) reflectBack(head, rest float64) (shift, first float64) {
	// As w'w = 2 w_0, the multiple of w that Q takes away is w'h/w_0.
	// The conversions forbid fusing, which only some processors would do.
	return (float64(head) - rest/s.pivot) * s.entry, float64((1-s.pivot)*head) + float64(rest)
}
