package methods

import "fmt"

// A check refuses options that a method would ignore, or that contradict each other.
type check = func(o Options) error

// allOf gives the first refusal of the checks that are not nil.
func allOf(checks ...check) check {
	return func(o Options) error {
		for _, each := range checks {
			if each == nil {
				continue
			}
			if err := each(o); err != nil {
				return err
			}
		}
		return nil
	}
}

// onlyIf refuses the named options unless they apply. When says in words when they do.
func onlyIf(apply bool, when string, o Options, names ...string) error {
	for _, name := range names {
		if !apply && o.Has(name) {
			return fmt.Errorf("option %s has an effect only %s", name, when)
		}
	}
	return nil
}

// overrides refuses the options that another leaves no use for.
func overrides(name string, others ...string) check {
	return func(o Options) error { return onlyIf(!o.Has(name), "without "+name, o, others...) }
}

// forTheory refuses these options unless a theory preset reads them.
func forTheory(names ...string) check {
	return func(o Options) error { return onlyIf(theory(o), "with a theory preset", o, names...) }
}

// etaOrL is for methods that use L only to set the step size.
var etaOrL = overrides("eta", "l")
