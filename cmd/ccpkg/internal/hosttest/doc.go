// Package hosttest runs the real hosts against a scripted model, as a throwaway user who has no network.
// It needs Linux, the build tag "integration" and the programs that .ci/install-tools installs.
//
// A test package hands its TestMain to Main, and each test makes a World:
//
//	func TestMain(m *testing.M) { hosttest.Main(m) }
//
//	func TestHookBlocksWrite(t *testing.T) {
//		hosttest.EachHost(t, func(t *testing.T, host hosttest.Host) {
//			w := hosttest.NewWorld(t)
//			w.MustRun("ccpkg", "install", archive)
//			out := w.Drive(host, hosttest.Turn{Script: []hosttest.Step{hosttest.Write(".env", "A=1\n")}})
//			if !strings.Contains(out.Result(0), "protected") {
//				t.Error(out)
//			}
//		})
//	}
//
// Drive stands in for the user's consent: it trusts the folder and its hooks, and approves every
// tool call. It registers nothing, so whatever reaches the model was put there by the test.
//
// Every World has two small servers on its PATH for packages to name: see StubMCP and StubLSP.
package hosttest
