package tensors

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRunsGiveTheBitsOfSingleElements(t *testing.T) {
	defer func(had bool) { hasAVX2 = had }(hasAVX2)
	for _, hasAVX2 = range []bool{hasAVX2, false} {
		checkRuns[float32](t)
		checkRuns[float64](t)
	}
}

func checkRuns[T float](t *testing.T) {
	const guard = 16
	random := rand.New(rand.NewPCG(1, 2))
	normal := func(size int) []T {
		values := make([]T, size+guard)
		for i := range values {
			values[i] = T(random.NormFloat64())
		}
		return values
	}
	for range 300 {
		from := 4 + random.IntN(60)
		var index []int32
		for range 1 + random.IntN(12) {
			count := 3 + random.IntN(from-2)
			first, isPadding := random.IntN(from-count+1), random.IntN(4) == 0
			for i := range count {
				index = append(index, int32(first+i))
				if isPadding {
					index[len(index)-1] = -1
				}
			}
		}
		size := len(index)
		all := findRuns[T](newLinks(1, size, from, 1, func(table []int32) { copy(table, index) }))
		source, result := normal(from), normal(size)
		wantResult, wantSource := slices.Clone(result), slices.Clone(source)
		gather(wantResult[:size], source[:from], index)
		gatherRuns(result[:size], source[:from], all)
		collect(wantSource[:from], wantResult[:size], index)
		collectRuns(source[:from], result[:size], all)
		if !slices.Equal(result, wantResult) || !slices.Equal(source, wantSource) {
			t.Fatalf("%T, with AVX2 %v, on the index %v:\n%v and %v, want\n%v and %v", T(0), hasAVX2, index, result, source, wantResult, wantSource)
		}
	}
}
