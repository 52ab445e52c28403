// Package e2e holds the tests in which the real ccpkg installs packages and the real hosts use them.
// They need the build tag "integration"; package hosttest describes the rest.
//
// Starting a host is what takes time, so each turn checks as much as it can.
package e2e
