// Package library maps the names that a model may use to distributions and functions.
package library

import (
	"maps"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
)

// A Library is a set of named distributions and functions. Looking names up
// changes nothing, so compilations may share one.
type Library struct {
	distributions map[string]*graph.Distribution
	functions     map[string]*Function
	inverseLinks  map[string]string
	unsupported   map[string]string
	importable    map[string]string
}

// New returns an empty library.
func New() *Library {
	return &Library{
		distributions: make(map[string]*graph.Distribution, 96),
		functions:     make(map[string]*Function, 96),
		inverseLinks:  map[string]string{},
		unsupported:   map[string]string{},
		importable:    map[string]string{},
	}
}

// AddDistribution makes d known by its name and by aliases.
func (l *Library) AddDistribution(d *graph.Distribution, aliases ...string) {
	l.distributions[d.Name] = d
	for _, alias := range aliases {
		l.distributions[alias] = d
	}
}

// AddFunction makes f known by its name and by aliases.
func (l *Library) AddFunction(f *Function, aliases ...string) {
	l.functions[f.Name] = f
	for _, alias := range aliases {
		l.functions[alias] = f
	}
}

// AddLink lets name(y) <- x stand for y <- inverse(x).
func (l *Library) AddLink(name, inverse string) { l.inverseLinks[name] = inverse }

// AddUnsupported records a name that other BUGS programs know, and what to do instead.
func (l *Library) AddUnsupported(name, advice string) { l.unsupported[name] = advice }

// AddImportable records that a file of the library defines a distribution.
func (l *Library) AddImportable(name, file string) { l.importable[name] = file }

// Importable returns the file that defines a distribution, or one of the functions that it brings, or "".
func (l *Library) Importable(name string) string {
	if family, ok := strings.CutPrefix(name, logDensityPrefix); ok {
		return l.importable["d"+family]
	}
	if strings.IndexAny(name, "dpq") == 0 {
		return l.importable["d"+name[1:]]
	}
	return ""
}

// Distribution returns the distribution with this name or alias, or nil.
func (l *Library) Distribution(name string) *graph.Distribution { return l.distributions[name] }

// Function returns the function with this name or alias, or nil. A distribution
// dfoo brings the functions logdensity.foo and, where it can, dfoo, pfoo and qfoo.
func (l *Library) Function(name string) *Function {
	if f := l.functions[name]; f != nil {
		return f
	}
	return Derived(name, l.Distribution)
}

// InverseLink returns the function that a link on the left of <- applies to the right, or nil.
func (l *Library) InverseLink(name string) *Function { return l.functions[l.inverseLinks[name]] }

// Unsupported reports whether name is known from other BUGS programs but absent
// here. The advice is a whole sentence that says what to write instead.
func (l *Library) Unsupported(name string) (advice string, known bool) {
	advice, known = l.unsupported[name]
	return advice, known
}

// DistributionNames lists the names and aliases of the distributions, sorted.
func (l *Library) DistributionNames() []string { return slices.Sorted(maps.Keys(l.distributions)) }

// LinkNames lists the link functions, sorted.
func (l *Library) LinkNames() []string { return slices.Sorted(maps.Keys(l.inverseLinks)) }

// UnsupportedNames lists the names that Unsupported knows, sorted.
func (l *Library) UnsupportedNames() []string { return slices.Sorted(maps.Keys(l.unsupported)) }

// PlainFunctionNames lists the names and aliases of the functions that no distribution brings, sorted.
func (l *Library) PlainFunctionNames() []string { return slices.Sorted(maps.Keys(l.functions)) }

// FunctionNames lists every name that Function knows, sorted.
func (l *Library) FunctionNames() []string {
	names := l.PlainFunctionNames()
	for name := range l.distributions {
		for _, prefix := range []string{logDensityPrefix, "d", "p", "q"} {
			if derived := prefix + strings.TrimPrefix(name, "d"); l.Function(derived) != nil {
				names = append(names, derived)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
