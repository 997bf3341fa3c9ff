package runs

import (
	"fmt"

	"example.com/saddlebench/bench/record"
)

// Platform is a backend on one machine, at one thread count and code version: the widest set of
// runs whose timings may be pooled.
type Platform struct {
	// Name is the backend's, numbered if the backend ran on several platforms.
	Name    string
	Backend string
	record.Provenance
}

// Machine returns what must be equal for the timings of two versions of the code to be compared.
func (p *Platform) Machine() record.Provenance {
	machine := p.Provenance
	machine.Code, machine.Go = "", ""
	if machine.CPU != "" {
		machine.ID = ""
	}
	return machine
}

type platformKey struct {
	backend    string
	provenance record.Provenance
}

// platformOf returns the platform of a run. Runs of unknown provenance share one only within
// their folder.
func (d *Data) platformOf(results *record.Results, r *record.Record) *Platform {
	provenance, known := results.Provenance[r.Provenance]
	if !known {
		provenance.ID = results.Folder + "\x00" + r.Provenance
	}
	return d.platforms.at(platformKey{r.Backend, provenance}, func() *Platform {
		return &Platform{Name: r.Backend, Backend: r.Backend, Provenance: provenance}
	})
}

func (d *Data) namePlatforms() {
	d.Platforms = d.platforms.list
	total, seen := map[string]int{}, map[string]int{}
	for _, p := range d.Platforms {
		total[p.Backend]++
		d.Versions = d.Versions || p.Code != d.Platforms[0].Code
	}
	for _, p := range d.Platforms {
		seen[p.Backend]++
		if total[p.Backend] > 1 {
			p.Name = fmt.Sprintf("%s #%d", p.Backend, seen[p.Backend])
		}
	}
}

// ordered is a map that remembers the order of insertion.
type ordered[K comparable, V any] struct {
	index map[K]V
	list  []V
}

// at returns the value of key, which create makes on first use.
func (o *ordered[K, V]) at(key K, create func() V) V {
	value, ok := o.index[key]
	if !ok {
		if o.index == nil {
			o.index = map[K]V{}
		}
		value = create()
		o.index[key] = value
		o.list = append(o.list, value)
	}
	return value
}
