package main

import (
	"runtime/debug"
	"strings"
)

// releaseVersion is set by the release build.
var releaseVersion string

// version is the release's, or else the module's as the Go tool recorded it, which for a checkout names the commit.
func version() string {
	if releaseVersion != "" {
		return releaseVersion
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return strings.TrimPrefix(info.Main.Version, "v")
	}
	return "(devel)"
}
