package analysis

// Every oracle call on a GPU waits for the card at least once. Up to waitingSize that wait is
// taken to be all of a call's time; without so small a size, it is taken to be assumedWait seconds.
const (
	waitingSize = 1e5
	assumedWait = 10e-6
)

// mostlyLatency reports whether over half of a timed view's seconds at size n went on waiting for a GPU.
func mostlyLatency(v View, n int) bool {
	if v.platform == nil || v.platform.GPU == "" {
		return false
	}
	wait := assumedWait
	for _, cell := range v.Cells {
		if e := pace.median(v, cell.N); e.Known() && cell.N <= waitingSize {
			wait = e.Median.X
			break
		}
	}
	e := pace.median(v, n)
	return e.Known() && e.Median.X < 2*wait
}
