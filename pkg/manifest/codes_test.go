package manifest_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestEveryCodeIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../docs/findings.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range []string{"codes.go", "../archive/problem.go"} {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		codes := regexp.MustCompile(`\t[cC]ode\w+ += "(.+)"`).FindAllStringSubmatch(string(source), -1)
		if len(codes) == 0 {
			t.Fatalf("found no code in %s", file)
		}
		for _, code := range codes {
			if !strings.Contains(string(page), "| `"+code[1]+"` |") {
				t.Errorf("docs/findings.md has no row for %s", code[1])
			}
		}
	}
}
