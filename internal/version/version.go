// Package version identifies the running program.
package version

import (
	"fmt"
	"os"
	"runtime/debug"
)

// Release is the version number.
const Release = "0.3.0"

// String gives the release, and the commit if the build recorded one.
func String() string {
	revision, modified := "", ""
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			switch {
			case setting.Key == "vcs.revision":
				revision = fmt.Sprintf("+%.12s", setting.Value)
			case setting.Key == "vcs.modified" && setting.Value == "true":
				modified = ".modified"
			}
		}
	}
	return Release + revision + modified
}

// Build tells apart programs that might lay out a sampler's state differently.
// The executable's size stands in for the changes that no commit describes.
func Build() string {
	var size int64
	if path, err := os.Executable(); err == nil {
		if info, err := os.Stat(path); err == nil {
			size = info.Size()
		}
	}
	return fmt.Sprintf("%s/%d", String(), size)
}
