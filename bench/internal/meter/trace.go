package meter

import (
	"math"
	"slices"

	"example.com/saddlebench/bench/record"
)

// tracer samples a run of unknown length: early on at gaps in proportion to the iteration, so that
// the fast first gains can be dated, and later at an even stride. When it is full, it doubles the
// gaps of the part that has more points. Each kind of event is thinned evenly.
type tracer struct {
	// room leaves two of the allowed points for the start and the end, which the solver adds.
	room         int
	stride, next int64
	// share is an early gap over its iteration.
	share  float64
	points []record.TracePoint
	events map[string]*eventSample
	kinds  []string
}

type eventSample struct {
	stride int64
	kept   []record.Event
}

// mostKinds bounds a trace whatever events a method invents.
const mostKinds = 8

func newTracer(points int) tracer {
	if points <= 2 {
		return tracer{next: math.MaxInt64}
	}
	return tracer{room: points - 2, stride: 1, next: 1, share: 1 / float64(points), events: map[string]*eventSample{}}
}

func (t *tracer) due(iteration int64) bool { return iteration >= t.next }

// after returns the iteration from which a point is due after one at the given iteration.
func (t *tracer) after(iteration int64) int64 {
	return iteration + max(1, int64(min(float64(t.stride), t.share*float64(iteration))))
}

func (t *tracer) addPoint(p record.TracePoint) {
	t.points = append(t.points, p)
	for len(t.points) > t.room {
		t.thin()
	}
	t.next = max(p.Iteration+1, t.after(t.points[len(t.points)-1].Iteration))
}

func (t *tracer) thin() {
	middle := t.points[len(t.points)/2].Iteration
	if t.share*float64(middle) < float64(t.stride) {
		t.share *= 2
	} else {
		t.stride *= 2
	}
	kept := t.points[:1]
	for _, p := range t.points[1:] {
		if p.Iteration >= t.after(kept[len(kept)-1].Iteration) {
			kept = append(kept, p)
		}
	}
	t.points = kept
}

// wantsEvent reports whether the count-th event of its kind is to be kept.
func (t *tracer) wantsEvent(count int64, kind string) bool {
	if t.room == 0 {
		return false
	}
	if t.events[kind] == nil && len(t.kinds) < mostKinds {
		t.events[kind], t.kinds = &eventSample{stride: 1}, append(t.kinds, kind)
	}
	sample := t.events[kind]
	return sample != nil && (count-1)%sample.stride == 0
}

func (t *tracer) addEvent(e record.Event) {
	sample := t.events[e.Kind]
	sample.kept = append(sample.kept, e)
	if len(sample.kept) > t.room {
		sample.kept, sample.stride = everyOther(sample.kept), 2*sample.stride
	}
}

func everyOther[T any](items []T) []T {
	kept := items[:0]
	for i := 0; i < len(items); i += 2 {
		kept = append(kept, items[i])
	}
	return kept
}

func (t *tracer) result() *record.Trace {
	trace := &record.Trace{Points: t.points}
	for _, kind := range t.kinds {
		trace.Events = append(trace.Events, t.events[kind].kept...)
	}
	slices.SortStableFunc(trace.Events, func(a, b record.Event) int { return int(a.Calls - b.Calls) })
	return trace
}
