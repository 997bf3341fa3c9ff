package suite

// Seeds is a list of seeds. A count is kept as such, so that a huge one costs nothing to refuse.
type Seeds struct {
	first  uint64
	count  int
	listed []uint64
}

// FirstSeeds returns the seeds from 1 to count.
func FirstSeeds(count int) Seeds { return Seeds{first: 1, count: count} }

// Len returns the number of seeds.
func (s Seeds) Len() int { return s.count }

// At returns the seed at an index.
func (s Seeds) At(i int) uint64 {
	if s.listed != nil {
		return s.listed[i]
	}
	return s.first + uint64(i)
}

// Shares returns a seed that both lists have, if there is one.
func (s Seeds) Shares(other Seeds) (seed uint64, ok bool) {
	has := make(map[uint64]bool, s.Len())
	for i := range s.Len() {
		has[s.At(i)] = true
	}
	for i := range other.Len() {
		if has[other.At(i)] {
			return other.At(i), true
		}
	}
	return 0, false
}

// SeedsAt returns the seeds and the tuning seeds of the runs of size n.
func (e *Experiment) SeedsAt(n int) (seeds, tuning Seeds) {
	seeds, tuning = e.Seeds, e.TuningSeeds
	for from, most := range e.FewerSeeds {
		if n >= from {
			seeds.count, tuning.count = min(seeds.count, most), min(tuning.count, most)
		}
	}
	return seeds, tuning
}

func (n node) seeds(first uint64) Seeds {
	if !n.isList() {
		return Seeds{first: first, count: n.count(1, MaxRuns)}
	}
	listed := distinct(n, func(item node) uint64 { return uint64(item.count(0, unbounded)) })
	return Seeds{count: len(listed), listed: listed}
}

func (n node) fewerSeeds() map[int]int {
	caps := map[int]int{}
	if n.isEmptyList() {
		return caps // an experiment lifts the top level's caps
	}
	for _, item := range n.items() {
		var from, seeds int
		item.read(keys{
			"from":  func(n node) { from = n.count(1, unbounded) },
			"seeds": func(n node) { seeds = n.count(1, MaxRuns) },
		})
		if from == 0 || seeds == 0 || caps[from] != 0 {
			item.want("tables such as { from = 1e6, seeds = 3 }, one for each size")
		}
		caps[from] = seeds
	}
	return caps
}
