package bench

import (
	"cmp"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/sysinfo"
)

const wasSuspended = "the process was suspended"

// watch observes the process from now until finish is called, which completes the job's record.
// That must be before the run's vectors are released.
func (j *job) watch() (finish func(*record.Record)) {
	watch := sysinfo.StartWatch()
	return func(r *record.Record) {
		peak, suspended := watch.Stop()
		r.PeakBytes, r.Program = peak, j.program
		if suspended {
			r.Untimed = cmp.Or(r.Untimed, wasSuspended)
		}
	}
}
