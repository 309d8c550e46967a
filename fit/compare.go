package fit

import (
	"context"
	"io"

	"github.com/bmodel/bmodel/fit/internal/compare"
	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/render"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

// A Comparison sets saved runs side by side: the variables that they share, and how well each predicts the data.
type Comparison struct{ runs *compare.Comparison }

// Compare samples the run in each folder again, for its DIC, WAIC and LOO. monitor, if set, chooses the variables.
func Compare(ctx context.Context, dirs, monitor []string, options Options) (c *Comparison, err error) {
	defer diag.Recover(&err)
	selectors, err := draws.ParseSelectors(monitor...)
	if err != nil {
		return nil, diag.Usagef("--monitor: %w", err)
	} else if len(dirs) == 0 {
		return nil, diag.Usagef("there is no run to compare")
	}
	if err := checkEffort(job.Recipe{Chains: 1, Thin: 1}, 0, Shard{}, options); err != nil {
		return nil, err
	}
	runs, err := compare.Of(ctx, dirs, selectors, options.Threads, options.log())
	if err != nil {
		return nil, err
	}
	return &Comparison{runs}, nil
}

// Render prints the comparison as a table or as JSON.
func (c *Comparison) Render(w io.Writer, o Output) error {
	if o.Format == "json" {
		return render.Indented(w, c.runs)
	}
	return outfile.Buffered(c.runs.WriteText)(w)
}
