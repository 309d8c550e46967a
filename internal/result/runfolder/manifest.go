// Package runfolder keeps a run on disk: what was asked for, copies of its files, its draws,
// and checkpoints from which it can go on. docs/run-folder.md describes the format.
package runfolder

import (
	"fmt"
	"strings"

	"github.com/bmodel/bmodel/internal/result/draws"
)

const (
	formatName = "bmodel run"
	// FormatVersion rises only when an older release would misread a folder.
	FormatVersion = 2

	manifestFile = "run.json"
	statusFile   = "status.json"
	lockFile     = "bmodel.lock"
	inputsFolder = "inputs"
	partial      = ".part"
)

func drawsFile(chain int) string { return fmt.Sprintf("chain-%d.draws", chain+1) }
func stateFile(chain int) string { return fmt.Sprintf("chain-%d.state", chain+1) }

// A Recipe is all that decides a run's draws, given its files. The fields hold the flags as typed.
type Recipe struct {
	Model   string   `json:"model"`
	Dialect string   `json:"dialect,omitempty"`
	Data    []string `json:"data,omitempty"`
	Inits   []string `json:"inits,omitempty"`
	Map     []string `json:"map,omitempty"`
	Set     []string `json:"set,omitempty"`
	Where   []string `json:"where,omitempty"`

	DropMissing bool     `json:"drop_missing,omitempty"`
	Reference   []string `json:"reference,omitempty"`
	TimeUnit    string   `json:"time_unit,omitempty"`

	Sheet       string   `json:"sheet,omitempty"`
	Encoding    string   `json:"encoding,omitempty"`
	Decimal     string   `json:"decimal,omitempty"`
	DateOrder   string   `json:"date_order,omitempty"`
	Suppressed  string   `json:"suppressed,omitempty"`
	Missing     []string `json:"missing,omitempty"`
	Factor      []string `json:"factor,omitempty"`
	Zero        []string `json:"zero,omitempty"`
	Wide        []string `json:"wide,omitempty"`
	KeepPartial bool     `json:"keep_partial,omitempty"`

	PriorOnly bool     `json:"prior_only,omitempty"`
	Plain     bool     `json:"plain,omitempty"`
	Monitor   []string `json:"monitor,omitempty"`
	Chains    int      `json:"chains"`
	Warmup    int      `json:"warmup"`
	Thin      int      `json:"thin"`
	Seed      uint64   `json:"seed"`
}

// upgrade makes a recipe of an earlier format mean what it meant then: format 1 kept the rows of partial periods.
func (r *Recipe) upgrade(format int) { r.KeepPartial = r.KeepPartial || format == 1 }

// A Manifest describes a run. It never changes once written.
type Manifest struct {
	Format        string `json:"format"`
	FormatVersion int    `json:"format_version"`
	// Version is that of the program that began the run.
	Version string  `json:"bmodel_version"`
	Recipe  Recipe  `json:"recipe"`
	Inputs  []Input `json:"inputs"`
	draws.Layout
}

// Status is the part of the description that changes.
type Status struct {
	// Draws is how many each chain is to have, or 0 for as many as convergence takes.
	Draws    int  `json:"draws"`
	Finished bool `json:"finished"`
	// Warnings are those of sampling, which a later summary must repeat.
	Warnings []string `json:"warnings,omitempty"`
	// Notes tell what warm-up had to do.
	Notes []string `json:"notes,omitempty"`
	// SetAside counts the first rows of each chain's file that proved to be warm-up. Draws leaves them out.
	SetAside int `json:"set_aside,omitempty"`
	// Distrusted says that one of the warnings spoils the run.
	Distrusted bool `json:"distrusted,omitempty"`
}

// upgrade sets Distrusted in a status of 0.2.0 or before, which recorded it only in the words of a warning.
func (s *Status) upgrade() {
	s.Distrusted = s.Distrusted || strings.Contains(strings.Join(s.Warnings, "\n"), "Do not trust this run.")
}

// statusRecord adds the checksums by which damage to either description shows.
type statusRecord struct {
	Status
	ManifestChecksum uint32 `json:"run_crc32"`
	Checksum         uint32 `json:"crc32"`
}

// A DamageError says that a folder does not hold what was written to it.
type DamageError struct{ Dir, File, Fault string }

func (e *DamageError) Error() string {
	return fmt.Sprintf("the run folder %s is damaged: %s %s", e.Dir, e.File, e.Fault)
}

// Cure says what can still be done.
func (e *DamageError) Cure() string {
	if strings.HasPrefix(e.File, "chain-") {
		return "Restore the file from a copy, or sample again from the folder's own model, data and seed with `bmodel resume --restart`."
	}
	return "Restore the file from a copy, or run the model again."
}

// A TakenError says that a folder cannot receive a new run.
type TakenError struct{ Message string }

func (e *TakenError) Error() string { return e.Message }
