// Package registry names the sketches, corrections and losses that can travel to a worker in
// another process.
package registry

import (
	"encoding/json"
	"fmt"
	"reflect"
	"sync"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

var (
	mu    sync.RWMutex
	types = map[string]reflect.Type{}
	names = map[reflect.Type]string{}
)

func init() {
	values := []any{
		sjlt.Sketch{}, kernels.Gaussian{}, kernels.Hadamard{}, kernels.Uniform{}, kernels.Hybrid{}, kernels.Identity{},
		averaging.Adaptive{}, averaging.Paper{}, averaging.NoCorrection{}, objective.Barrier{},
	}
	for _, model := range objective.Models {
		values = append(values, model.Family.Loss())
	}
	for _, value := range values {
		Add(fmt.Sprintf("sketchopt/%T", value), value)
	}
}

// Add is sketchopt.Register.
func Add(name string, value any) {
	switch value.(type) {
	case kernels.Sketch, averaging.Correction, objective.Loss:
	default:
		panic(fmt.Sprintf("sketchopt.Register: %T is not a sketch, a correction or a loss", value))
	}
	t := base(reflect.TypeOf(value))
	mu.Lock()
	defer mu.Unlock()
	if taken, ok := types[name]; ok && taken != t {
		panic(fmt.Sprintf("sketchopt.Register: %q already names %v", name, taken))
	}
	if other, ok := names[t]; ok && other != name {
		panic(fmt.Sprintf("sketchopt.Register: %v is already named %q", t, other))
	}
	types[name], names[t] = t, name
}

// base lets a type and a pointer to it share a name.
func base(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

// Name returns a value as it travels, and nil for nil. It refuses one that would not arrive whole.
func Name(value any) (*wire.Named, error) {
	if value == nil {
		return nil, nil
	}
	v := reflect.Indirect(reflect.ValueOf(value))
	if !v.IsValid() {
		return nil, fault.Input("the %T is nil", value)
	}
	mu.RLock()
	name, ok := names[v.Type()]
	mu.RUnlock()
	if !ok {
		return nil, fault.Input("workers in other processes do not know the type %T: name it with sketchopt.Register, here and there", value)
	}

	n, copied := &wire.Named{Name: name}, reflect.New(v.Type())
	copied.Elem().Set(v)
	var err error
	if hybrid, ok := copied.Interface().(*kernels.Hybrid); ok {
		n.Second, err = Name(hybrid.Second)
		if err != nil {
			return nil, err
		}
		hybrid.Second = nil
	}
	arrived := reflect.New(v.Type()).Interface()
	n.Settings, err = json.Marshal(copied.Interface())
	if err == nil {
		err = json.Unmarshal(n.Settings, arrived)
	}
	if err != nil {
		return nil, fault.Input("a %T cannot travel as JSON: %w", value, err)
	}
	if !reflect.DeepEqual(arrived, copied.Interface()) {
		return nil, fault.Input("a %T would reach the workers changed: export its fields, or give it MarshalJSON and UnmarshalJSON", value)
	}
	return n, nil
}

// Value undoes Name. T is an interface.
func Value[T any](n *wire.Named) (value T, err error) {
	if n == nil {
		return value, nil
	}
	mu.RLock()
	t, ok := types[n.Name]
	mu.RUnlock()
	if !ok {
		return value, fmt.Errorf("no type is registered there as %q", n.Name)
	}
	pointer := reflect.New(t)
	if err := json.Unmarshal(n.Settings, pointer.Interface()); err != nil {
		return value, fmt.Errorf("the settings of %q: %w", n.Name, err)
	}
	if hybrid, ok := pointer.Interface().(*kernels.Hybrid); ok {
		hybrid.Second, err = Value[kernels.Sketch](n.Second)
		if err != nil {
			return value, err
		}
	}
	// Workers know our own types by value.
	for _, candidate := range []reflect.Value{pointer.Elem(), pointer} {
		value, ok = candidate.Interface().(T)
		if ok {
			return value, nil
		}
	}
	return value, fmt.Errorf("%q is not a %v", n.Name, reflect.TypeFor[T]())
}
