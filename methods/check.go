package methods

import "fmt"

// A rule refuses options that a method would ignore, or that contradict each other.
type rule = func(o Options) error

// allOf gives the first refusal of the rules that are not nil.
func allOf(rules ...rule) rule {
	return func(o Options) error {
		for _, check := range rules {
			if check == nil {
				continue
			}
			if err := check(o); err != nil {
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

// overrides is the rule that an option leaves no use for some others.
func overrides(name string, others ...string) rule {
	return func(o Options) error { return onlyIf(!o.Has(name), "without "+name, o, others...) }
}

// forTheory is the rule that only a theory preset reads these options.
func forTheory(names ...string) rule {
	return func(o Options) error { return onlyIf(theory(o), "with a theory preset", o, names...) }
}

// etaOrL is for methods that use L only to set the step size.
var etaOrL = overrides("eta", "l")
