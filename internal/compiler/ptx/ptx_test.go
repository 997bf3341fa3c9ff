package ptx

import (
	"math"
	"strings"
	"testing"

	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/kerneltest"
)

// The code itself runs in the tests of backends/cuda, on the stand-in driver.

func TestEveryParameterGetsAnArgument(t *testing.T) {
	for seed := range uint64(40) {
		c := kerneltest.Random(seed, 600, 30)
		p, room := Compile(c.Definition), make([]uint64, len(c.Vectors))
		words, _, _ := p.Arguments(nil, &Launch{N: c.N, Vectors: room, Lengths: room, Scalars: c.Scalars})
		if declared := strings.Count(p.Text, "\t.param "); declared != len(words) {
			t.Errorf("seed %d: %d parameters and %d arguments", seed, declared, len(words))
		}
	}
}

func TestScalarArithmeticIsDoneOnTheHost(t *testing.T) {
	p := Compile(expr.New("scale", func(k *expr.Kernel) {
		k.Vector("out").Set(k.Scalar("a").Div(k.Count()).Exp())
	}))
	words, _, _ := p.Arguments(nil, &Launch{N: 4, Vectors: []uint64{0}, Scalars: []float64{2}})
	if got := fromBits(words[len(words)-1]); math.Abs(got-math.Sqrt(math.E)) > 1e-15 || strings.Contains(p.Text, ".rn.") {
		t.Errorf("the argument is %v, for\n%s", got, p.Text)
	}
}

func TestIndicesTakeNoFloatArithmetic(t *testing.T) {
	p := Compile(expr.New("transpose", func(k *expr.Kernel) {
		row, column := k.Digit(0, 1000, 300), k.Digit(0, 1, 1000)
		element := k.Table("matrix").Gather(column.MulAdd(300, row))
		k.Table("out").Scatter(k.Count().Sub(k.Index()), row.Less(column).Select(element, 0))
	}))
	if strings.Contains(p.Text, ".rn.") || strings.Contains(p.Text, "setp.lt.f64") {
		t.Error(p.Text)
	}
}
