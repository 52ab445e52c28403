package scan

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// noise returns made-up token text. Secrets are put together at run time, so that this file holds none.
func noise(size int) string { return strings.Repeat("Q7WK2ZP9MB4RT6", size)[:size] }

func pem(kind, body string) string {
	return "-----BEGIN " + kind + "-----" + body + "-----END " + kind + "-----"
}

func tags(s string) string { return strings.Map(func(r rune) rune { return firstTag + r }, s) }

func hitsOf(name, content string, chunk int) []Hit {
	s := New(name, false)
	for part := range slices.Chunk([]byte(content), chunk) {
		_, _ = s.Write(part)
	}
	return s.Close()
}

func TestSecretsAreFound(t *testing.T) {
	for content, want := range map[string]string{
		`token = "ghp_` + noise(36) + `"`:              "a GitHub token",
		"https://github_pat_" + noise(82) + "@x":       "a GitHub token",
		"id=AKIA" + noise(16):                          "an AWS access key",
		"sk-ant-api03-" + noise(90):                    "an Anthropic API key",
		"Bearer sk-" + noise(48):                       "an OpenAI API key",
		"xoxb-123456789012-" + noise(24):               "a Slack token",
		pem("RSA PRIVATE KEY", "\r\n"+noise(64)):       "a private key",
		pem("PRIVATE KEY", `\n`+noise(64)+`\n`):        "a private key",
		pem("PGP PRIVATE KEY BLOCK", "\n\n"+noise(64)): "a private key",

		pem("RSA PRIVATE KEY", "\nProc-Type: 4,ENCRYPTED\nDEK-Info: AES\n\n"+noise(64)): "a private key",
	} {
		if got := hitsOf("a.js", "\n"+content, 7); !slices.Equal(got, []Hit{{Secret, 2, want}}) {
			t.Errorf("%s: got %v", content, got)
		}
	}
}

func TestShortestTokenIsFoundAtEveryOffset(t *testing.T) {
	for offset := range 40 {
		for _, filler := range []string{" ", "=", "é"} {
			if got := hitsOf("a.js", strings.Repeat(filler, offset)+"AKIA"+noise(16), 1000); len(got) != 1 {
				t.Errorf("after %d of %q: got %v", offset, filler, got)
			}
		}
	}
}

func TestHarmlessTextPasses(t *testing.T) {
	for _, content := range []string{
		"ghp_" + strings.Repeat("x", 36),
		"sk-ant-api03-your-key-goes-here-" + noise(20),
		"AKIA" + noise(9) + "EXAMPLE",
		"task-ant-" + noise(40),
		"a+AKIA" + noise(16) + "/b",
		`if strings.HasPrefix(s, "-----BEGIN ` + `PRIVATE KEY-----") {`,
		pem("PRIVATE KEY", "\n...\n"),
		pem("PRIVATE KEY", "\n"+noise(64)+"\n...\n"),
		pem("PUBLIC KEY", "\n"+noise(64)),
		pem("RSA TESTING KEY", "\n"+noise(64)),
		"👨\u200d👩\u200d👧 ❤\ufe0f — “quotes” 日本語",
		"🏴" + tags("gbsct\x7f") + "🏴" + tags("gbwls\x7f"),
		"שלום\u200f مرحبا\u200e می\u200cخواهم",
		"#!/bin/sh\necho\r\n",
	} {
		if got := hitsOf("a.md", content, 5); got != nil {
			t.Errorf("%s: got %v", content, got)
		}
	}
}

func TestHiddenCharactersAreFoundInProse(t *testing.T) {
	for _, content := range []string{
		"a\u202eb\u202c", "\u2066", tags("do this"), "🏴" + tags("toolongforaflag\x7f"), "🏴" + tags("gbsct\x7fmore"),
		"🏴" + tags("gbsct"), "ab\x00\u202e",
	} {
		if got := hitsOf("a.MD", content, 1); len(got) != 1 || got[0].Kind != Hidden ||
			!slices.Equal(got, HiddenIn(content)) {
			t.Errorf("%+q: got %v", content, got)
		}
		if got := hitsOf("a.go", content, 1); got != nil {
			t.Errorf("%+q in source code: got %v", content, got)
		}
	}
}

func TestCRLFShebang(t *testing.T) {
	if got := hitsOf("run", "#!/bin/sh\r\necho\r\n", 3); len(got) != 1 || got[0].Kind != CRLFShebang || got[0].Line != 1 {
		t.Errorf("got %v", got)
	}
}

func TestUTF16IsDecodedAndBinariesAreSkipped(t *testing.T) {
	content := strings.Repeat("é\n", windowSize) + "ghp_" + noise(36)
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(content)
			if got := hitsOf("a.ps1", encoded, 999); len(got) != 1 || got[0].Line != windowSize+1 {
				t.Errorf("%v, %v: got %v", order, mark, got)
			}
		}
	}
	for _, head := range []string{"\x7fELF\x00 ", "\x00\x01\x00\x00\x00 "} {
		if got := hitsOf("a.bin", head+content, 999); got != nil {
			t.Errorf("got %v in a binary", got)
		}
	}
}

func TestAMatchIsFoundOnceWhereverTheWindowEnds(t *testing.T) {
	found := "ghp_" + noise(36) + "\n" + pem("PRIVATE KEY", "\n"+noise(64)) + "\u202e\n🏴" + tags("gbsct\x7f") + " xghp_" +
		noise(36)
	for _, edge := range []int{windowSize - ahead, windowSize} {
		for pad := edge - len(found); pad <= edge; pad++ {
			got := hitsOf("a.md", strings.Repeat("\n", pad)+found+strings.Repeat(" ", 2*ahead), 4096)
			if len(got) != 3 || got[0].Line != pad+1 || got[1].Line != pad+2 || got[2].Line != pad+3 {
				t.Fatalf("after %d bytes: got %v", pad, got)
			}
		}
	}
}

func TestHitsAreBounded(t *testing.T) {
	if got := hitsOf("a.md", strings.Repeat("\u202e\n", 1000), 4096); len(got) != maxHits {
		t.Errorf("got %d hits", len(got))
	}
}

func FuzzSplittingMakesNoDifference(f *testing.F) {
	f.Add("ghp_"+noise(36)+"\n🏴"+tags("gb")+pem("PRIVATE KEY", noise(50)), uint8(3))
	f.Fuzz(func(t *testing.T, content string, chunk uint8) {
		whole, split := hitsOf("a.md", content, windowSize), hitsOf("a.md", content, int(chunk)+1)
		if !slices.Equal(whole, split) {
			t.Errorf("%v != %v", whole, split)
		}
	})
}

func BenchmarkSourceCode(b *testing.B) {
	var source bytes.Buffer
	for i := 0; source.Len() < 4<<20; i++ {
		fmt.Fprintf(&source, "\tif value_%d := compute(%x, \"text\"); value != nil { // a short remark\n", i, i*i)
	}
	b.SetBytes(int64(source.Len()))
	for b.Loop() {
		s := New("a.go", false)
		_, _ = s.Write(source.Bytes())
		s.Close()
	}
}
