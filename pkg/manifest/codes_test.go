package manifest_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestEveryCodeIsDocumented(t *testing.T) {
	source, err := os.ReadFile("codes.go")
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile("../../docs/findings.md")
	if err != nil {
		t.Fatal(err)
	}
	codes := regexp.MustCompile(`= "(.+)"`).FindAllStringSubmatch(string(source), -1)
	if len(codes) == 0 {
		t.Fatal("found no code in codes.go")
	}
	for _, code := range codes {
		if !strings.Contains(string(page), "| `"+code[1]+"` |") {
			t.Errorf("docs/findings.md has no row for %s", code[1])
		}
	}
}
