package meter

import (
	"math"
	"slices"

	"example.com/saddlebench/bench/record"
)

// tracer samples a run of unknown length evenly: when it is full, it drops every other point
// and doubles its stride. Each kind of event is thinned in the same way.
type tracer struct {
	// room leaves two of the allowed points for the start and the end, which the solver adds.
	room         int
	stride, next int64
	points       []record.TracePoint
	events       map[string]*eventSample
	kinds        []string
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
	return tracer{room: points - 2, stride: 1, next: 1, events: map[string]*eventSample{}}
}

func (t *tracer) due(iteration int64) bool { return iteration >= t.next }

func (t *tracer) addPoint(p record.TracePoint) {
	if t.points = append(t.points, p); len(t.points) > t.room {
		t.points, t.stride = everyOther(t.points, 1), 2*t.stride
	}
	t.next = (p.Iteration/t.stride + 1) * t.stride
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
	if sample.kept = append(sample.kept, e); len(sample.kept) > t.room {
		sample.kept, sample.stride = everyOther(sample.kept, 0), 2*sample.stride
	}
}

func everyOther[T any](items []T, first int) []T {
	kept := items[:0]
	for i := first; i < len(items); i += 2 {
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
