package conformance

import (
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/backends/internal/host"
	"example.com/saddlebench/kernels"
)

// variant is one way to lay out a launch.
type variant struct {
	name string
	// lead is the number of guard values before each vector, which sets its alignment.
	lead int
	// special, unless zero, is planted in every vector.
	special float64
	// aliased lets the first output be the first input that allows it.
	aliased bool
}

var variants = []variant{
	{name: "aligned", lead: 8},
	{name: "unaligned", lead: 3},
	{name: "aliased", lead: 8, aliased: true},
	{name: "with NaN", lead: 8, special: math.NaN()},
	{name: "with +Inf", lead: 8, special: math.Inf(1)},
	{name: "with -Inf", lead: 8, special: math.Inf(-1)},
}

const (
	trail = 9
	// guard is large enough to spoil any result that it leaks into.
	guard = -7e77
)

// kernel compares a kernel with the interpreter. The variants cost more than they add at most
// lengths, so they run at a few.
func (s *suite) kernel(k *kernels.Kernel, n int) error {
	tried := variants[:1]
	if n == 5 || n == 47 || n == 523 {
		tried = variants
	}
	for _, v := range tried {
		if err := s.launch(k, n, v); err != nil {
			return fmt.Errorf("%s: %w", v.name, err)
		}
	}
	return nil
}

func (s *suite) launch(k *kernels.Kernel, n int, v variant) error {
	args, length := kernels.Args{N: n}, n
	if k.Vectors[0].Paired {
		length *= 2
	}
	for i := range k.Scalars {
		args.Scalars[i] = float64(3 + 2*i) // whole, as some are indices
	}
	count := len(k.Vectors)
	want, whole, views := make([][]float64, count), make([]*backends.Vector, count), make([]*backends.Vector, count)
	for i := range count {
		values := s.values(length)
		if v.special != 0 {
			values[length*(i+1)/(count+1)] = v.special
		}
		want[i] = slices.Concat(slices.Repeat([]float64{guard}, v.lead), values, slices.Repeat([]float64{guard}, trail))
		whole[i] = s.backend.From(want[i])
		views[i] = new(whole[i].Slice(v.lead, v.lead+length))
		args.Vectors[i] = &kernels.Span{Host: want[i][v.lead:][:length:length], Len: length}
	}
	out := slices.IndexFunc(k.Vectors, func(p kernels.Param) bool { return p.Written })
	in := slices.IndexFunc(k.Vectors, func(p kernels.Param) bool { return p.Read && !p.Written && !p.Neighbours })
	if v.aliased && out >= 0 && in >= 0 {
		views[out], args.Vectors[out] = views[in], args.Vectors[in]
	}

	got := *s.backend.Reduce(k, views, args.Scalars[:len(k.Scalars)]...)
	var sums kernels.Sums
	if n > 0 {
		var partials host.Partials
		blocks := host.Blocks(n)
		s.portable[k.Index](&args, 0, n, partials.Reserve(len(k.Sums), blocks), blocks)
		partials.Total(sums[:len(k.Sums)], blocks, s.portable[kernels.Named("sum").Index])
	}
	tolerance := 0.0
	if !s.exact {
		tolerance = 1e-12
	}
	for i, param := range k.Vectors {
		if err := compare(fmt.Sprintf("(%d guards, %s)", v.lead, param.Name), s.backend.Values(whole[i]), want[i], tolerance); err != nil {
			return err
		}
	}
	return compare("sums", got[:], sums[:len(k.Sums)], tolerance*float64(n))
}
