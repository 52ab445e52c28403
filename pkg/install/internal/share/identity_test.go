package share

import (
	"fmt"
	"testing"
)

func TestVersionsAreTakenOutOfOrigins(t *testing.T) {
	for origin, want := range map[string][2]string{
		"npx -y @scope/srv@1.2.0 --x":          {"npx -y @scope/srv --x", "1.2.0"},
		"npx srv@^1.2.0-beta.1":                {"npx srv", "1.2.0-beta.1"},
		"npx srv@latest":                       {"npx srv", ""},
		"uvx srv==2.0.1":                       {"uvx srv", "2.0.1"},
		"docker run org/srv:3.1.4":             {"docker run org/srv", "3.1.4"},
		"https://x.test/v1.2.0/srv-1.2.0.mcpb": {"https://x.test/srv.mcpb", "1.2.0"},
		"srv http://10.0.0.1/":                 {"srv http://10.0.0.1/", ""},
	} {
		rest, version := splitVersion(origin)
		if got := fmt.Sprint([2]string{rest, version}); got != fmt.Sprint(want) {
			t.Errorf("%s: got %s, want %s", origin, got, want)
		}
	}
}
