//go:build !purego

package gather

const hasAssembly = true

//go:noescape
func dotsAVX2(dots, x *float64, width int, table *float64, index *int32, count int, ahead *int32)

//go:noescape
func addAVX2(sum *float64, columns int, weights, table *float64, width int, index *int32, count int)

//go:noescape
func residualsAVX2(sum, x *float64, width int, targets, table *float64, index *int32, count int, ahead *int32) float64

//go:noescape
func residualsAVX512(sum, x *float64, width int, targets, table *float64, index *int32, count int, ahead *int32) float64
