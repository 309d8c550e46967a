package assemble

import (
	"slices"

	"github.com/bmodel/bmodel/internal/source/ast"
)

// label names the indices of the model's variables, from the levels of a factor that indexes
// one, the columns of a matrix that multiplies one, or a loop that one shares with such an array.
func (p *Program) label() {
	for changed := true; changed; {
		changed = false
		for _, r := range ast.Relations(p.tree.Relations) {
			elements := []*ast.Index{{Name: r.Name, Indices: r.Indices}}
			ast.Walk(r.Stmt, func(n ast.Node) bool {
				if element, ok := n.(*ast.Index); ok {
					elements = append(elements, element)
				}
				changed = p.labelCoefficients(n) || changed
				return true
			})
			changed = p.labelElements(elements) || changed
		}
	}
}

// labelCoefficients handles inprod(X[i,], beta) and X %*% beta.
func (p *Program) labelCoefficients(n ast.Node) bool {
	var a, b string
	if call, ok := n.(*ast.Call); ok && call.Name == "inprod" && len(call.Args) == 2 {
		a, b = ast.ArrayName(call.Args[0]), ast.ArrayName(call.Args[1])
	} else if product, ok := n.(*ast.Binary); ok && product.Op == ast.MatMul {
		a, b = ast.ArrayName(product.X), ast.ArrayName(product.Y)
	} else {
		return false
	}
	return p.setLabels(b, 0, p.labelsOf(a, 1)) || p.setLabels(a, 0, p.labelsOf(b, 1))
}

// labelElements labels the elements of one relation from their indices.
func (p *Program) labelElements(elements []*ast.Index) (changed bool) {
	byCounter := map[string][]string{}
	for _, element := range elements {
		for k, index := range element.Indices {
			if counter, ok := index.(*ast.Name); ok && byCounter[counter.Name] == nil {
				byCounter[counter.Name] = p.labelsOf(element.Name, k)
			}
		}
	}
	for _, element := range elements {
		for k, index := range element.Indices {
			var labels []string
			if counter, ok := index.(*ast.Name); ok {
				labels = byCounter[counter.Name]
			}
			if factor := p.Data(ast.ArrayName(index)); factor != nil && labels == nil {
				labels = factor.Levels
			}
			changed = p.setLabels(element.Name, k, labels) || changed
		}
	}
	return changed
}

func (p *Program) labelsOf(name string, k int) []string {
	if v := p.model.Variable(name); v != nil && k < len(v.Labels) {
		return v.Labels[k]
	}
	if array := p.Data(name); array != nil && k == 1 {
		return array.ColumnLabels
	}
	return nil
}

func (p *Program) setLabels(name string, k int, labels []string) bool {
	v := p.model.Variable(name)
	if v == nil || len(labels) == 0 || k >= len(v.Dims) || v.Dims[k] != len(labels) || k < len(v.Labels) && v.Labels[k] != nil {
		return false
	}
	if v.Labels == nil {
		v.Labels = make([][]string, len(v.Dims))
	}
	v.Labels[k] = slices.Clone(labels)
	return true
}
