//go:build !amd64 || purego

package gather

const hasAssembly = false

func dotsAVX2(_, _ *float64, _ int, _ *float64, _ *int32, _ int, _ *int32) { panic("no assembly") }

func addAVX2(_ *float64, _ int, _, _ *float64, _ int, _ *int32, _ int) { panic("no assembly") }

func residualsAVX2(_, _ *float64, _ int, _, _ *float64, _ *int32, _ int, _ *int32) float64 {
	panic("no assembly")
}

func residualsAVX512(_, _ *float64, _ int, _, _ *float64, _ *int32, _ int, _ *int32) float64 {
	panic("no assembly")
}
