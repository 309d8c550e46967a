package job

import (
	"cmp"
	"os"

	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system"
)

// warnOfStorage says what is amiss with the place for the draws, while little time has been spent on them.
func warnOfStorage(log *result.Log, length int, set *draws.Set, folder *runfolder.Folder) {
	// A run until convergence has at least its first thousand draws, and a small one never leaves memory.
	const tooSmallToMatter = 16 << 20
	dir, wanted := os.TempDir(), cmp.Or(length, engine.FirstCheck)
	if folder != nil {
		dir = folder.Dir
		log.Tell(folder.Warnings...)
		wanted -= folder.Checkpoints[0].Draws
	}
	size := float64(wanted) * float64(set.Chains()*len(set.Columns)*draws.ValueSize)
	if size < tooSmallToMatter {
		return
	}
	if free := float64(system.FreeDisk(dir)); size > free {
		log.Tell(diag.Warningf(diag.Pos{}, "the draws will take %s, and %s has only %s free", system.Bytes(size), dir, system.Bytes(free)).
			WithCure("Keep less with --draws, --thin or --monitor, or save the run on a larger disk with --out DIR."))
	}
}
