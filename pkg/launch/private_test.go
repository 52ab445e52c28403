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

func TestSecretIsHiddenHoweverItIsSpelled(t *testing.T) {
	t.Setenv("FORGE_TOKEN", "tok_0123456789abcdef")
	secrets := map[string]string{
		"PASSWORD": "Tr0ub'4dor$é3xyz", "KEY": "-----BEGIN\nMIIEvQIBADANBg\nkqhkiG9w0BAQEF\n", "UNSET": "",
	}
	for message, want := range map[string]string{
		`+ curl -u 'me:Tr0ub'\''4dor$é3xyz'`: `+ curl -u 'me:********'`,
		`{"p": "Tr0ub'4dor$\u00e93xyz"}`:     `{"p": "********"}`,
		"bad line kqhkiG9w0BAQEF in key":     "bad line ******** in key",
		"sent VHIwdWInNGRvciTDqTN4eXo=":      "sent ********=",
		"Basic bTpUcjB1Yic0ZG9yJMOpM3h5eg==": "Basic bTpU********==",
		"401 for tok_0123456789abcdef":       "401 for ********",
		"no such file":                       "no such file",
	} {
		if got := withoutSecrets(message, secrets); got != want {
			t.Errorf("%s: got %s, want %s", message, got, want)
		}
	}
}
