package check

import "github.com/ccpkg/ccpkg/pkg/install"

// OfVerdict returns the report for a package that was held to the policy. Its findings point into the lockfile.
func OfVerdict(v install.Verdict, strict bool) Report {
	ok := v.Findings.Err() == nil && (!strict || len(v.Findings) == 0)
	return Report{
		Target: v.File, OK: ok, Name: v.Name, Version: v.Version, Digest: v.Digest, Findings: v.Findings, folder: true,
	}
}
