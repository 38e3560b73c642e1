package main

import (
	"fmt"
	"go/format"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// declarations returns Go source, with no bodies, for all that a package exports.
func declarations(pkg *types.Package) ([]byte, error) {
	p := printer{pkg: pkg, imports: map[string]bool{}}
	for _, object := range exported(pkg) {
		p.declare(object)
	}
	source := fmt.Appendf(nil, "package %s\n", pkg.Name())
	for _, path := range slices.Sorted(maps.Keys(p.imports)) {
		if isInternal(path) {
			return nil, fmt.Errorf("its API has a type of %s, which callers cannot name", path)
		}
		source = fmt.Appendf(source, "import %q\n", path)
	}
	return format.Source(append(source, p.body.String()...))
}

func exported(pkg *types.Package) (objects []types.Object) {
	for _, name := range pkg.Scope().Names() {
		if object := pkg.Scope().Lookup(name); object.Exported() {
			objects = append(objects, object)
		}
	}
	return objects
}

// A printer gathers a package's declarations, and the imports that they need.
type printer struct {
	pkg     *types.Package
	imports map[string]bool
	body    strings.Builder
}

func (p *printer) line(format string, args ...any) { fmt.Fprintf(&p.body, format+"\n", args...) }

func (p *printer) qualify(other *types.Package) string {
	if other == p.pkg {
		return ""
	}
	p.imports[other.Path()] = true
	return other.Name()
}

func (p *printer) text(t types.Type) string { return types.TypeString(t, p.qualify) }

func (p *printer) signature(f types.Object) string {
	return f.Name() + strings.TrimPrefix(p.text(f.Type()), "func")
}

func (p *printer) declare(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		typ := p.text(object.Type())
		if strings.HasPrefix(typ, "untyped ") {
			typ = ""
		}
		p.line("const %s %s = %s", object.Name(), typ, object.Val().ExactString())
	case *types.TypeName:
		if named, ok := object.Type().(*types.Named); ok && !object.IsAlias() {
			p.define(named)
			p.methods(named)
			return
		}
		p.line("%s", types.ObjectString(object, p.qualify))
	default:
		p.line("%s", types.ObjectString(object, p.qualify))
	}
}

// define keeps, of what is not exported, only what a caller can feel: whether a struct can be
// compared, and whether an interface can be implemented.
func (p *printer) define(named *types.Named) {
	switch t := named.Underlying().(type) {
	case *types.Struct:
		p.line("type %s struct {", p.text(named))
		p.fields(t)
		p.line("}")
	case *types.Interface:
		if !t.IsMethodSet() {
			p.line("type %s %s", p.text(named), p.text(t))
			return
		}
		p.line("type %s interface {", p.text(named))
		for method := range t.Methods() {
			if method.Exported() {
				p.line("%s", p.signature(method))
			}
		}
		if isSealed(t) {
			p.line("is%s()", named.Obj().Name())
		}
		p.line("}")
	default:
		p.line("type %s %s", p.text(named), p.text(t))
	}
}

func (p *printer) fields(t *types.Struct) {
	hidden := false
	for field := range t.Fields() {
		switch {
		case !field.Exported():
			hidden = true
		case field.Embedded():
			p.line("%s", p.text(field.Type()))
		default:
			p.line("%s %s", field.Name(), p.text(field.Type()))
		}
	}
	if hidden && types.Comparable(t) {
		p.line("_ struct{}")
	} else if hidden {
		p.line("_ []struct{}")
	}
}

// methods declares a type's own and promoted methods, and the mark of each sealed interface that
// it implements.
func (p *printer) methods(named *types.Named) {
	if types.IsInterface(named) {
		return
	}
	value, pointer := named.Obj().Name(), types.NewPointer(named)
	var parameters []string
	for parameter := range named.TypeParams().TypeParams() {
		parameters = append(parameters, parameter.Obj().Name())
	}
	if parameters != nil {
		value += "[" + strings.Join(parameters, ", ") + "]"
	}
	receiver := map[bool]string{true: value, false: "*" + value}

	byValue := types.NewMethodSet(named)
	for selection := range types.NewMethodSet(pointer).Methods() {
		if method := selection.Obj(); method.Exported() {
			p.line("func (%s) %s", receiver[byValue.Lookup(p.pkg, method.Name()) != nil], p.signature(method))
		}
	}
	for _, object := range exported(p.pkg) {
		_, isType := object.(*types.TypeName)
		if t, ok := object.Type().Underlying().(*types.Interface); isType && ok && isSealed(t) && types.Implements(pointer, t) {
			p.line("func (%s) is%s()", receiver[types.Implements(named, t)], object.Name())
		}
	}
}

func isSealed(t *types.Interface) bool {
	return slices.ContainsFunc(slices.Collect(t.Methods()), func(method *types.Func) bool { return !method.Exported() })
}
