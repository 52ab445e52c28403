package bill

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/github/go-spdx/v2/spdxexp/spdxlicenses"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
)

var (
	hexDigits = strings.Repeat("ab", 32)
	digest    = "sha256:" + hexDigits
	commit    = hexDigits[:40]
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// officialSchema is the one that the library's module carries.
func officialSchema(t *testing.T) *jsonschema.Schema {
	module, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/CycloneDX/cyclonedx-go").Output()
	check(t, err)
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	const site = "http://cyclonedx.org/schema/"
	for name, pattern := range map[string]string{
		"bom-1.6.schema.json": "bom-1.6.schema.json", "spdx.schema.json": "spdx.*json", "jsf-0.82.schema.json": "jsf-*",
	} {
		found, _ := filepath.Glob(filepath.Join(strings.TrimSpace(string(module)), "schema", pattern))
		if len(found) != 1 {
			t.Fatalf("the module has %q for %s", found, name)
		}
		data, err := os.ReadFile(found[0])
		check(t, err)
		document, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
		check(t, err)
		check(t, compiler.AddResource(site+name, document))
	}
	schema, err := compiler.Compile(site + "bom-1.6.schema.json")
	check(t, err)
	return schema
}

func validate(t *testing.T, schema *jsonschema.Schema, entries ...ledger.Entry) string {
	t.Helper()
	data, err := Write(entries, time.Unix(1800000000, 0), "1.2.3")
	check(t, err)
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	check(t, err)
	check(t, schema.Validate(document))
	var compact bytes.Buffer
	check(t, json.Compact(&compact, data))
	return compact.String()
}

func TestBillSaysWhatTheLockfileDoesAndFitsTheOfficialSchema(t *testing.T) {
	schema := officialSchema(t)
	server := func(s ledger.Server) map[string]ledger.Server { return map[string]ledger.Server{"srv": s} }
	for want, entry := range map[string]ledger.Entry{
		`"hashes":[{"alg":"SHA-256","content":"` + hexDigits:     {Checksum: &digest, Source: "./my kit.ccpkg"},
		`"licenses":[{"license":{"id":"MIT"}}]`:                  {License: "mit"},
		`"licenses":[{"expression":"MIT OR Apache-2.0"}]`:        {License: "MIT OR Apache-2.0"},
		`"licenses":[{"license":{"name":"Ours"}}]`:               {License: "Ours"},
		`"version":"1.0.0","properties"`:                         {License: ledger.NoLicense, Source: "link:/a b"},
		`"purl":"pkg:github/acme/kit@` + commit + `#a/b%20c"`:    {Source: "github:Acme/Kit#" + commit + ":a/b c"},
		`"pedigree":{"commits":[{"uid":"` + commit:               {Source: "git+git@example.com:kit.git#" + commit},
		`"url":"https://example.com/a%20b.ccpkg"`:                {Source: "https://example.com/a b.ccpkg"},
		`pkg:oci/kit@` + digest + `?repository_url=example.com%`: {Source: "oci://example.com/a/kit:1.0.0@" + digest},
		`"name":"srv","version":"2.0.0","purl":"pkg:npm/a@2.0.0"`: {
			Servers: server(ledger.Server{Command: []string{"npx", "a@2.0.0"}}),
		},
		`"version":"3.0.0","hashes"`: {
			Servers: server(ledger.Server{Bundle: "https://example.com/a.mcpb", Version: "3.0.0", Checksum: digest}),
		},
		`"endpoints":["https://example.com/mcp"]`: {Servers: server(ledger.Server{URL: "https://a:b@example.com/mcp?k=c"})},
		`"dependsOn":["user/kit/mcp/srv"]`:        {Servers: server(ledger.Server{URL: "${config.URL}"})},
	} {
		entry.Name, entry.Version, entry.Scope = "kit", "1.0.0", "user"
		if got := validate(t, schema, entry); !strings.Contains(got, want) || got != validate(t, schema, entry) {
			t.Errorf("%s lacks %s, or is not reproducible", got, want)
		}
	}
	if got := validate(t, schema); !strings.Contains(got, `"components":[]`) {
		t.Errorf("no packages gave %s", got)
	}
}

func TestEveryLicenseFitsTheOfficialSchema(t *testing.T) {
	schema := officialSchema(t)
	for _, id := range spdxlicenses.GetLicenses() {
		validate(t, schema, ledger.Entry{Name: "kit", License: id})
	}
}

func TestPackageURLIsWhatTheCommandShows(t *testing.T) {
	for command, want := range map[string]string{
		"npx -y @acme/server@1.2.3 --port 1":           "pkg:npm/%40acme/server@1.2.3",
		`cmd /c C:\node\NPX.cmd server@latest`:         "pkg:npm/server",
		"npx --registry https://example.com server@^1": "pkg:npm/server",
		"npm exec --package=tools@1.0.0+b -- serve":    "pkg:npm/tools@1.0.0%2Bb",
		"pnpm dlx server@${config.VERSION}":            "pkg:npm/server",
		"uvx --python 3.12 My_Server[all]==0.6":        "pkg:pypi/my-server@0.6",
		"uvx --from tools>=1 serve":                    "pkg:pypi/tools",
		"/bin/pipx run --no-cache server==1.*":         "pkg:pypi/server",
		"docker run -i --rm -e TOKEN acme/server:1.2":  "pkg:docker/acme/server@1.2",
		"podman run example.com:5000/s:1@" + digest:    "pkg:docker/s@" + digest + "?repository_url=example.com%3A5000",
		"go run example.com/server@v1.0.0":             "pkg:golang/example.com/server@v1.0.0",

		"npx ./server.js": "", "npx acme/repository": "", "npx ${config.NAME}": "", "npx -y": "", "npx -p": "",
		"npx alias@npm:other": "", "uvx --from git+https://example.com/a serve": "", "uvx a-1-py3.whl": "",
		"docker run --unheard-of value image": "", "go run main.go": "", "node server.js": "",
	} {
		if got := purlOf(strings.Fields(command)).String(); got != want {
			t.Errorf("%s gave %q, want %q", command, got, want)
		}
	}
}
