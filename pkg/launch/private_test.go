package launch

import "testing"

func TestInputIsHiddenHoweverItIsRepeated(t *testing.T) {
	const stdin = `{"cwd": "/the/project", "tool_input": {"pin": "p@$$w0", "lines": ["key sk-1 opens the vault"]},
		"prompt": "Tell Margaret: it's \"秘密の計画\" 😀\nand nobody else"}`
	for message, want := range map[string]string{
		"cannot open /the/project/a":   "cannot open /the/project/a",
		"bad: Tell Margaret: i":        "bad: [input]",
		"MARGARET: not found":          "[input]: not found",
		"p@$$w0 or p@$$w0":             "[input] or [input]",
		"key ******** opens the vault": "key ******** [input]",
		`+ x='Margaret: it'\''s' \ud`:  `+ x='[input]' \ud`,
		`{"p": "it's \"\u79d8\u5bc6\u306e\u8a08\u753b\" \ud83d\ude00\nand nobody"}`: `{"p": "[input]"}`,
	} {
		if got := withoutInput(message, []byte(stdin)); got != want {
			t.Errorf("%s: got %s, want %s", message, got, want)
		}
	}
}
