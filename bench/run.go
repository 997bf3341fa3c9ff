package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"syscall"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/internal/usage"
)

// RunOptions say which of a plan's runs to make, and how. The zero value makes all that are
// missing, one at a time.
type RunOptions struct {
	// Jobs above 1 makes that many runs side by side, but never on one card. They are marked as untimed.
	Jobs int
	// Shard, from 1 to Shards, picks one of that many parts of the plan.
	Shard, Shards int
	// Only restricts the work to the methods, problems and experiments with these labels or names.
	// Labels of one kind add up, and those of different kinds narrow each other.
	Only []string
	// Redo selects likewise. The stored runs that it selects are withdrawn, and so made again.
	Redo []string
	// RedoFailed and RedoUntimed treat such stored runs as missing.
	RedoFailed, RedoUntimed bool
	// AnyCode accepts the stored runs of other versions of the code. A report that mixes versions says so.
	AnyCode bool
	// Progress is called a few times a second while there are runs to make, and after the last.
	// It may be nil. Calls come from another goroutine, and never overlap.
	Progress func(Progress)
}

// ErrNeedsRestart is in the chain of Run's error after a fault that has spoilt every card for this
// process. A new process can resume the plan, and will not meet that fault without end.
var ErrNeedsRestart = errors.New("only a new process can go on")

// Run makes the runs that the results folder dir lacks, and stores each as it ends. It first
// waits for any other process that is doing the same work there. A run that fails or diverges
// is a result, not an error. When ctx is cancelled, only the runs in progress are lost.
// A folder that lacks nothing need not be writable.
func (p *Plan) Run(ctx context.Context, dir string, o RunOptions) (Progress, error) {
	done, err := p.run(ctx, dir, o)
	if done.Total == 0 && (errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)) {
		if a, failure := p.agenda(dir, o); failure == nil && a.Missing == 0 && a.stored.Shows(dir) {
			return Progress{Reused: a.Runs}, nil
		} else if failure == nil && a.Missing > 0 {
			err = fmt.Errorf("%w; runs still to be made there: %d. Copy the folder, or name another with --out", err, a.Missing)
		}
	}
	return done, err
}

func (p *Plan) run(ctx context.Context, dir string, o RunOptions) (done Progress, err error) {
	if o.Shards > 0 && o.Shard == 0 {
		return done, usage.Errorf("no shard of the %d was chosen", o.Shards)
	}
	// A refusal should leave no folder behind.
	exists, err := folder.Exists(dir)
	if err == nil && !exists {
		err = p.Fits(dir, o)
	}
	if err != nil {
		return done, err
	}
	r := runner{plan: p, dir: dir}
	r.writer, err = folder.Open(ctx, dir, p.parts(o), func() { p.notify("Waiting for another process that is writing to %s.", dir) })
	if err != nil {
		return done, err
	}
	defer func() { err = cmp.Or(err, r.writer.Close()) }()
	if r.agenda, err = p.agenda(dir, o); err != nil {
		return done, err
	}
	if err := p.fits(r.agenda); err != nil {
		return done, err
	}
	if err := p.store(ctx, dir, r.agenda); err != nil {
		return done, err
	}
	if r.OtherCode > 0 {
		p.notify("Stored runs of other code than %s: %d. They are made again; --any-code would keep them.", Version(), r.OtherCode)
	}
	if r.Missing == 0 {
		return Progress{Reused: r.Runs}, nil
	}
	if o.RedoUntimed && o.Jobs > 1 {
		p.notify("Runs made side by side are untimed again. For timings, leave out --jobs.")
	}
	return r.run(ctx)
}

// parts names a shard's work on each backend, so that it waits only for the same work.
func (p *Plan) parts(o RunOptions) (parts []string) {
	for _, c := range p.cells {
		if o.Shards > 0 {
			parts = append(parts, fmt.Sprintf("%d-of-%d-%s", o.Shard, o.Shards, strings.ReplaceAll(c.Backend, ":", "-")))
		}
	}
	return parts
}
