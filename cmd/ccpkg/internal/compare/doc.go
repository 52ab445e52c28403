// Package compare holds benchmarks that time whole ccpkg commands beside their peers, and at ten times the size.
// They need Linux and the tools of .ci/install-tools; docs/performance.md has the command and the figures.
package compare
