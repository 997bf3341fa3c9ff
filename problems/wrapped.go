package problems

import (
	"reflect"
	"runtime"
	"strings"
	"unsafe"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/step"
)

// identities tell an objective's functions from any that a program has put in their place.
type identities struct{ gradient, hessian unsafe.Pointer }

// identity returns the address of a function value's closure. Go has no comparison of functions,
// and package reflect gives only their code, which the objectives of one problem share.
func identity[F any](function F) unsafe.Pointer { return *(*unsafe.Pointer)(unsafe.Pointer(&function)) }

// isOurs reports whether a function was written in this package.
func isOurs(function any) bool {
	name := runtime.FuncForPC(reflect.ValueOf(function).Pointer()).Name()
	return strings.HasPrefix(name, reflect.TypeFor[Problem]().PkgPath()+".")
}

// watchGradient returns a Load whose objectives drop what would bypass a replaced Gradient.
func watchGradient(load func(Request) (*Instance, error), trusted bool) func(Request) (*Instance, error) {
	return func(request Request) (*Instance, error) {
		instance, err := load(request)
		if err != nil || instance == nil || instance.Bind == nil {
			return instance, err
		}
		if trusted || instance.watched != nil {
			instance.Trusted = trusted
		}
		if bind := instance.Bind; identity(bind) != instance.watched {
			instance.Bind = func(b *backends.Backend) (*Objective, error) {
				objective, err := bind(b)
				if err == nil && objective != nil {
					objective.dropBypasses()
				}
				return objective, err
			}
			instance.watched = identity(instance.Bind)
		}
		return instance, nil
	}
}

func (o *Objective) dropBypasses() {
	if o.Fused != nil && identity(o.Gradient) != identity(step.GradientOf(o.Fused)) {
		o.Fused = nil
	}
	if o.made.gradient != nil && identity(o.Gradient) != o.made.gradient && identity(o.Hessian) == o.made.hessian {
		o.Hessian = nil
	}
	o.made = identities{identity(o.Gradient), identity(o.Hessian)}
}
