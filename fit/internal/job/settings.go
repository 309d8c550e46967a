package job

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/lang/data"
)

// parseSetting reads numbers, or else labels with commas between.
func parseSetting(name, text string) (*data.Array, error) {
	setting, err := data.Parse(name, text)
	if err == nil || strings.TrimSpace(text) == "" {
		return setting, err
	}
	setting = &data.Array{Name: name}
	for label := range strings.SplitSeq(text, ",") {
		setting.Levels = append(setting.Levels, strings.TrimSpace(label))
		setting.Values = append(setting.Values, float64(len(setting.Levels)))
	}
	setting.Dims = []int{len(setting.Values)}
	return setting, nil
}

// refuseStrayLabels allows labels only in a setting that the model looks up with is.in. In any other they are a mistyped number.
func (s *Source) refuseStrayLabels() error {
	takesLabels := map[string]bool{}
	ast.WalkAll(slices.Concat(s.Tree.Data, s.Tree.Relations), func(n ast.Node) bool {
		if call, ok := n.(*ast.Call); ok && call.Name == "is.in" && len(call.Args) == 2 {
			takesLabels[ast.String(call.Args[1])] = true
		}
		return true
	})
	for _, setting := range s.Options.Settings {
		if setting.Levels != nil && !takesLabels[setting.Name] {
			return fmt.Errorf("%q is not a value for %s; write a number such as 2.5, or several as 1,2,3", strings.Join(setting.Levels, ","), setting.Name)
		}
	}
	return nil
}

// settingTexts writes each value of a setting as --set takes it.
func settingTexts(setting *data.Array) []string {
	return lists.Map(setting.Values, func(value float64) string {
		switch {
		case math.IsNaN(value):
			return "NA"
		case setting.Levels != nil:
			return setting.Levels[int(value)-1]
		}
		return fmt.Sprint(value)
	})
}
