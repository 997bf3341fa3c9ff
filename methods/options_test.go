package methods_test

import (
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/methods"
)

func TestOptionsThatWouldBeIgnoredAreRefused(t *testing.T) {
	for spec, want := range map[string]string{
		"gd:eta=1,l=2": "option l", "gd:step=adaptive,eta=1": "step=fixed", "agd:mu=1,momentum=0.5": "option mu",
		"ncgd:finder=lanczoz": `did you mean "lanczos"`, "ncgd:finder=none": "unknown finder", "ncgd:gap=1": "theory preset",
		"ncgd:finder=neon,early=off": "no use for option early", "ncgd:finder-theta=0.1": "no use for option finder-theta",
		"ncgd:early=off,exit=1": "early=on", "ncgd:preset=theory,exit=1": "early=on", "ncgd:exit=0.1": "at least 0.2",
		"ncgd:finder-batch=4": "stochastic", "neon-gd:nc-size=1": "option nc-size", "neag:preset=theory": "cannot be run",
		"pgd:noise=every,wait=3": "noise=stationary", "psgd:sigma=1": "theory preset", "sgd:eta=1,preset=theory": "option preset",
		"adam:beta2=1": "below 1", "adam:sigma=1": "with batch", "sgd:nesterov=on": "with momentum", "sgd:momentum=1": "needs the option eta",
		"sgd:momentum=0.5,preset=theory": "without momentum", "arc:basis=1e6": "at most 1000",
		"sncgd:nc-step=line": "nc-step", "lbfgs:pairs=1e9": "at most 1000", "guarded-agd:probe=1": "with a finder",
		"guarded-agd:preset=practical,order=3": "preset=theory", "guarded-agd:order=2,weight=1": "preset=practical",
		"guarded-agd:order=3,rho=1": "option rho", "guarded-agd:l3=1": "order=3",
	} {
		if _, _, err := parse(spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", spec, err, want)
		}
	}
}

// valuesOf returns some values that an option may take.
func valuesOf(o methods.Option) []string {
	switch {
	case o.Takes == "switch":
		return []string{"on", "off"}
	case o.Name == "finder":
		return []string{"lanczos", "power"}
	case strings.Contains(o.Takes, "|"):
		return strings.Split(o.Takes, "|")
	}
	return []string{"0.37", "1e-4", "1", "7", "100"}
}

// An option given alone must be refused, or have a value that changes the course of some run.
func TestNoOptionIsIgnored(t *testing.T) {
	t.Parallel()
	noisy, steep := saddle(), bowl(0.01)
	noisy.noise, noisy.wobble, steep.l = 1e-3, 0.2, 2
	for _, m := range builtIn {
		if m.StartsProgram || strings.HasPrefix(m.Name, "gonum") || m.Name == "attempt" {
			continue
		}
		var plain []*recorder
		for _, fn := range []function{noisy, shallow(1), steep} {
			plain = append(plain, trial{spec: quick(m.Name), fn: fn, eps: 1e-3, calls: 6000}.run(t))
		}
		for _, o := range m.Options {
			accepted, changed := false, false
			for _, value := range valuesOf(o) {
				spec := withOptions(quick(m.Name), o.Name+"="+value)
				if _, _, err := parse(spec); err == nil && !changed && value != o.Default {
					accepted, changed = true, slices.ContainsFunc(plain, func(want *recorder) bool {
						c := want.trial
						c.spec = spec
						got := c.run(t)
						return !slices.Equal(got.x, want.x) || got.gradients != want.gradients || got.samples != want.samples ||
							got.metrics["curvature"] != want.metrics["curvature"] || got.count(restart) != want.count(restart)
					})
				}
			}
			if accepted && !changed {
				t.Errorf("option %s of %s changes nothing", o.Name, m.Name)
			}
		}
	}
}

func TestTheoryPresetsRunOnAFiniteSumOfUnknownMinimum(t *testing.T) {
	var specs []string
	for _, m := range builtIn {
		for _, spec := range []string{m.Name + ":preset=theory", m.Name + ":preset=theory,finder=oja"} {
			if _, _, err := parse(spec); err == nil {
				specs = append(specs, spec)
			}
		}
	}
	eachSpec(t, specs, func(t *testing.T, solver *bench.Solver, spec string) {
		r := solve(t, solver, bench.Task{Problem: "biweight", Method: spec, SkipCurvature: true, Limits: record.Limits{Eps: 0.05, MaxCalls: 2000}}).Record
		if r.Status == record.Failed || r.Status == record.Diverged || r.Status == record.Stalled || r.F > r.StartF {
			t.Errorf("%s %s, with f from %g to %g", r.Status, r.Message, r.StartF, r.F)
		}
	})
}
