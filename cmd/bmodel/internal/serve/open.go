package serve

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
	"github.com/bmodel/bmodel/models"
	"github.com/bmodel/bmodel/runtime"
	"github.com/bmodel/bmodel/stdlib"
)

// open compiles a model and starts its chains.
func (s *server) open(ctx context.Context, q request, r *reply) (*model, error) {
	m := &model{progress: s.showProgress, seeds: lists.Map(q.texts("chain"), seedOf)}
	options := engine.RunOptions{
		Chains: len(m.seeds), ChainSeeds: m.seeds, Warmup: engine.DefaultWarmup, Thin: 1,
		Progress: func(p engine.Progress) { s.showProgress("warmup", float64(p.Done)/float64(p.Total)) },
	}
	if err := options.Validate(); err != nil {
		return nil, err
	}
	given, inits, err := s.readArrays(q, options.Chains)
	if err != nil {
		return nil, err
	}
	compiled, err := s.compile(q, given)
	if err != nil {
		return nil, err
	}
	setup := chains.Setup{Options: options.Planning(), Monitor: []string{program.Deviance}, Inits: inits}
	m.Session, err = chains.Open((*program.Handle)(compiled), runtime.Prepare, setup)
	if err != nil {
		return nil, err
	}
	unknowns := program.UnknownCells(m.Program.Model())
	if err := m.checkInits(inits, unknowns); err != nil {
		return nil, err
	}
	m.describe(unknowns, r)
	m.live, err = m.Live(ctx, m.state.refs, options)
	if err != nil {
		return nil, err
	}
	r.tell(m.Messages...)
	return m, m.addState(r)
}

// seedOf turns any text into a seed, so that close seeds and different generators' names give unrelated streams.
func seedOf(text string) uint64 {
	sum := sha256.Sum256([]byte(text))
	return binary.LittleEndian.Uint64(sum[:])
}

func (s *server) compile(q request, given *data.Set) (*compiler.Model, error) {
	name := q.text("name")
	read := func(path string) ([]byte, error) {
		if path == name {
			path = s.path(modelFile)
		}
		return os.ReadFile(path)
	}
	tree, err := lang.Load(name, lang.Options{Dialect: lang.Dialect(q.text("dialect")), Library: stdlib.Files(), Models: models.FS, ReadFile: read})
	if err != nil {
		return nil, err
	}
	return compiler.Compile(tree, given, compiler.Options{Seed: seedOf(q.text("seed"))})
}

// readArrays returns the data, and each chain's starting values.
func (s *server) readArrays(q request, chains int) (given *data.Set, inits []*data.Set, err error) {
	bytes, err := os.ReadFile(s.path(inputFile))
	if err != nil && q.has("array") {
		return nil, nil, err
	}
	owned := make([][]*data.Array, 1+chains)
	for _, l := range q.all("array") {
		owner, err := parseCount("an array's chain", l.field(0), 0)
		if err != nil || owner > chains {
			return nil, nil, fmt.Errorf("the array %s is for chain %q, of %d", l.field(1), l.field(0), chains)
		}
		array, err := takeArray(l.field(1), l.field(2), &bytes)
		if err != nil {
			return nil, nil, fmt.Errorf("reading the array %s: %w", l.field(1), err)
		}
		owned[owner] = append(owned[owner], array)
	}
	sets := make([]*data.Set, len(owned))
	for k, arrays := range owned {
		sets[k], err = data.NewSet(arrays...)
		if err != nil {
			return nil, nil, err
		}
	}
	if q.text("start") == "together" && len(slices.Concat(owned[1:]...)) == 0 {
		return sets[0], nil, nil
	}
	return sets[0], sets[1:], nil
}

func takeArray(name, dims string, bytes *[]byte) (array *data.Array, err error) {
	array = &data.Array{Name: name}
	size := 1
	for text := range strings.SplitSeq(dims, ",") {
		extent, err := parseCount("a dimension", text, 0)
		if err != nil {
			return nil, err
		}
		array.Dims = append(array.Dims, extent)
		size = min(size*extent, math.MaxInt32)
	}
	array.Values, err = takeNumbers(bytes, size)
	return array, err
}

// checkInits refuses a starting value that contradicts the data or a computed node, as JAGS does.
func (m *model) checkInits(inits []*data.Set, unknowns map[*graph.Variable][]int32) error {
	for chain, set := range inits {
		for _, name := range set.Names() {
			v := m.Program.Model().Variable(name)
			array, err := set.Get(name)
			if err != nil || v == nil || len(array.Values) != len(v.Cells) {
				continue
			}
			for offset, value := range array.Values {
				cell := v.Cells[offset]
				_, isUnknown := slices.BinarySearch(unknowns[v], int32(offset))
				if !isUnknown && !math.IsNaN(value) && cell != graph.Missing && cell != graph.Const(value) {
					return diag.Errorf(diag.Pos{}, "chain %d has a starting value for %s, which is observed or computed", chain+1, v.CellName(offset)).
						WithCure("Leave it out of the starting values, or write NA for such elements.")
				}
			}
		}
	}
	return nil
}

// describe lists the variables and samplers, and lays out the state.
func (m *model) describe(unknowns map[*graph.Variable][]int32, r *reply) {
	names, unused := m.Program.DataNames()
	names = append(names, m.Program.Model().Names()...)
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if v := m.Program.Variable(name); v != nil {
			r.add("variable", name, joined(dimsOf(v)))
		}
	}
	for _, name := range unused {
		r.add("unused", name)
	}
	byName := func(a, b *graph.Variable) int { return strings.Compare(a.Name, b.Name) }
	for _, v := range slices.SortedFunc(maps.Keys(unknowns), byName) {
		r.add("unknown", v.Name, joined(dimsOf(v)))
		cells := slices.Repeat([]graph.Ref{graph.Missing}, len(v.Cells))
		for _, offset := range unknowns[v] {
			cells[offset] = v.Cells[offset]
		}
		m.stateCells = append(m.stateCells, m.state.add(cells)...)
	}
	for _, update := range m.Plan.Updates() {
		r.add("sampler", update.Sampler, update.Nodes)
	}
	r.add("observations", strconv.Itoa(len(m.Plan.Observations())))
}

func dimsOf(v *graph.Variable) []int {
	if v == nil || len(v.Dims) == 0 {
		return []int{1}
	}
	return v.Dims
}
