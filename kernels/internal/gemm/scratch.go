package gemm

const cacheLine = 64

// scratch holds the packed blocks of the factors, the stage for results on their way to C, and a
// rounded bias. Each part is a whole number of cache lines.
type scratch struct {
	bias  [directCols]float32
	b     [packedBytesOfB]byte
	a     [packedBytesOfA]byte
	stage [stagedRows * (4*stagedCols + cacheLine)]byte
}

func (m *Multiplier) room() *scratch {
	if m.scratch == nil {
		m.scratch = newScratch(m)
	}
	return m.scratch
}
