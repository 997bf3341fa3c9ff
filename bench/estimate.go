package bench

import (
	"context"
	"slices"
	"time"

	"example.com/saddlebench/bench/internal/folder"
)

// The limits on trial runs: their time in all, the least that is worth giving one method on one
// problem, and their memory.
const (
	trialTime, leastTrial = 3 * time.Second, 50 * time.Millisecond
	trialBytes            = 512 << 20
)

// Estimate is Survey with a rough idea of the time. That comes from the folder's runs of the same
// method on the same problem, or else from trial runs at small sizes, and is scaled in proportion
// to n. The trials take a few seconds in all, and are not stored. They are made only of what is
// built in, so they start no program and call no code of the user's.
func (p *Plan) Estimate(ctx context.Context, dir string, o RunOptions) (Survey, error) {
	a, err := p.agenda(dir, o)
	if err != nil {
		return Survey{}, err
	}
	members := map[folder.Place][]*cell{}
	for _, c := range p.cells {
		members[c.series()] = append(members[c.series()], c)
	}
	largest := map[folder.Place]*cell{} // with missing runs
	for i, c := range a.cells {
		if known := largest[c.series()]; a.Cells[i].Missing > 0 && (known == nil || c.N > known.N) {
			largest[c.series()] = c
		}
	}
	samples, deadline := map[folder.Place]sample{}, time.Now().Add(trialTime)
	for i, c := range a.cells {
		if a.Cells[i].Missing == 0 {
			continue
		}
		s, known := samples[c.series()]
		if !known {
			// A stored run's seconds lack its set-up and its verdict, which outweigh a short one.
			s = storedSample(a.runs, members[c.series()])
			if s.took < leastTrial && time.Now().Before(deadline) {
				share := max(leastTrial, time.Until(deadline)/time.Duration(len(largest)-len(samples)))
				s = p.trial(ctx, largest[c.series()], share, s)
			}
			samples[c.series()] = s
		}
		each := s.at(c.N)
		if limit := c.task.Limits.MaxSeconds; limit > 0 {
			each = min(each, max(limit, s.took.Seconds()))
		}
		const century = 100 * 365 * 24 * time.Hour
		a.Cells[i].Time = time.Duration(min(each*float64(a.Cells[i].Missing), century.Seconds()) * 1e9)
		a.Time, a.TimeIsLeast = min(a.Time+a.Cells[i].Time, century), a.TimeIsLeast || s.took == 0 || s.cutShort
	}
	if ctx.Err() != nil {
		return Survey{}, context.Cause(ctx)
	}
	return a.Survey, a.runs.Release()
}

// sample is the time of a run at one size. It is zero if none is known.
type sample struct {
	n        int
	took     time.Duration
	cutShort bool
}

// at returns the seconds at another size.
func (s sample) at(n int) float64 { return s.took.Seconds() * weight(n) / weight(s.n) }

// storedSample returns the mean of a few of the series' stored runs, at the largest size that has any.
func storedSample(runs *folder.Runs, series []*cell) (s sample) {
	const most = 8
	for _, c := range series {
		var seconds, count float64
		for _, point := range c.Points {
			for _, key := range slices.Concat(point.Reported, point.Tuning) {
				if c.N <= s.n || count == most || runs.State(runs.Index(key)).Is(folder.Failed) {
					continue
				}
				if rec := runs.Get(key); rec != nil {
					seconds, count = seconds+rec.Seconds, count+1
				}
			}
		}
		if count > 0 {
			s = sample{n: c.N, took: time.Duration(seconds / count * 1e9)}
		}
	}
	return s
}

// trial runs the cell's task at sizes that grow tenfold up to its own, while the time lasts. It
// returns the last sample, or the given one if there is none.
func (p *Plan) trial(ctx context.Context, c *cell, share time.Duration, last sample) sample {
	if c.startsProgram || c.ownCode {
		return last
	}
	deadline := time.Now().Add(share)
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	task, sizes := c.taskAt(len(c.Points)/2, c.seeds.At(0), false), []int{c.task.N}
	for n := c.task.N / 10; n >= 100; n /= 10 {
		sizes = slices.Insert(sizes, 0, n)
	}
	tried := false
	for _, task.N = range sizes {
		checked, err := p.solver.Check(task)
		if err != nil {
			continue // the problem has no such size
		}
		if checked.Bytes > trialBytes || tried && last.at(checked.N) > time.Until(deadline).Seconds() {
			break
		}
		began := time.Now()
		_, err = p.solver.Solve(ctx, task)
		s := sample{checked.N, time.Since(began), ctx.Err() != nil}
		if err == nil || s.cutShort && s.took.Seconds() > last.at(s.n) {
			last, tried = s, true
		}
		if err != nil {
			break
		}
	}
	return last
}
