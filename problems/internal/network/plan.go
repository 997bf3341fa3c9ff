package network

import "runtime"

// plan says how an evaluation is cut up. It depends on the shapes and the kind of device alone,
// never on the number of threads, so neither do the results.
type plan struct {
	// blockRows is the most samples that go through the network together.
	blockRows int
	// groups is the most runs of samples whose gradients are summed apart, each by one thread.
	groups int
}

const (
	// A network of at most smallParameters stays in one core's cache along with smallBlock samples,
	// so each thread takes samples of its own. In a larger one the threads share each product.
	smallParameters = 1 << 18
	smallBlock      = 480
	largeBlock      = 1024
	// cardBlock is enough samples to fill a GPU with a narrow network.
	cardBlock = 16384
	// A group is worth its gradient from about leastGroup samples on. It has a multiple of groupUnit,
	// which makes whole tiles of its products.
	leastGroup, groupUnit = 240, 48
	// mostGroups and groupValues limit the groups and the memory of their gradients, and
	// blockValues that of a block.
	mostGroups  = 64
	groupValues = 1 << 22
	blockValues = 1 << 24
)

func newPlan(shape Shape, rows int, onHost, hasTeam bool) plan {
	p, n := plan{blockRows: largeBlock, groups: 1}, shape.Parameters()
	switch {
	case !onHost:
		p.blockRows = cardBlock
	case hasTeam && n <= smallParameters:
		p = plan{blockRows: smallBlock, groups: min(mostGroups, groupValues/n, ceilDiv(rows, leastGroup))}
	}
	p.blockRows = max(1, min(p.blockRows, rows, blockValues/shape.units()))
	return p
}

// groupRows returns how many of count samples make a group.
func (p plan) groupRows(count int) int {
	return groupUnit * ceilDiv(count, groupUnit*min(p.groups, ceilDiv(count, leastGroup)))
}

// values returns the memory of the plan when that many passes work at once.
func (p plan) values(shape Shape, rows, stride, passes int) int {
	total := 2*rows + max(p.blockRows, p.groups) + 2*shape.Classes()*shape.Classes() + passes*p.blockRows*(2*shape.units()+stride+1)
	if p.groups > 1 {
		total += p.groups * shape.Parameters()
	}
	return total
}

// Bytes returns the memory that New takes besides the samples' own: on the host with a thread
// for each core, and on a GPU.
func Bytes(shape Shape, rows int, pixels bool) (onHost, onCard int64) {
	const packedValues = 6 << 20 / 8 // a thread's scratch space for products
	stride, threads, passes := Stride(shape.Widths[0], pixels), runtime.GOMAXPROCS(0), 1
	host, card := newPlan(shape, rows, true, true), newPlan(shape, rows, false, false)
	if host.groups > 1 {
		passes += threads
	}
	return 8 * int64(host.values(shape, rows, stride, passes)+threads*packedValues), 8 * int64(card.values(shape, rows, stride, 1))
}

// NarrowBytes bounds the memory in which a GPU keeps the factors of one product that it has rounded to float32.
func NarrowBytes(parameters int) int64 { return 4 * int64(parameters+blockValues) }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
