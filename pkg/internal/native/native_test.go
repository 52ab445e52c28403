package native

import (
	"strings"
	"testing"
)

func TestFieldsThatRunOrGrantAreRefused(t *testing.T) {
	for _, c := range []struct {
		fits            func(string) bool
		allowed, denied string
	}{
		{
			FitsHook, "async if statusMessage type prompt url shell",
			"Command commandWindows command_windows exec args bash powershell timeoutSec env cwd",
		},
		{FitsServer, "oauth timeout startupTimeout description includeTools", "headersHelper http_headers_helper env_vars " +
			"bearer_token_env_var env_http_headers environment httpUrl cwd " +
			"trust default_tools_approval_mode autoApprove alwaysAllow"},
	} {
		for field := range strings.FieldsSeq(c.allowed) {
			if !c.fits(field) {
				t.Errorf("%s is refused", field)
			}
		}
		for field := range strings.FieldsSeq(c.denied) {
			if c.fits(field) {
				t.Errorf("%s is allowed", field)
			}
		}
	}
}
