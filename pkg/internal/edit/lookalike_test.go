package edit

import (
	"strings"
	"testing"
)

func TestAPastedCharacterIsNamed(t *testing.T) {
	for doc, format := range map[string]Format{
		"a =\u00a01": TOML, "a\u00a0= 1": TOML, "\u00a0a = 1": TOML, "a = 1\u00a0": TOML, "[a]\u00a0\n": TOML,
		"a = 'b'\u00a0": TOML, "a = [1,\u00a02]": TOML, "a = true\u00a0# c": TOML,
		"{\"a\":\u00a01}": JSON, "{\u00a0}": JSONC, "{\"a\": 1\u00a0}": JSONC, "{\"a\": true\u00a0}": JSON,
	} {
		if _, err := Keys(format, []byte(doc)); err == nil || !strings.Contains(err.Error(), "no-break space") {
			t.Errorf("%+q gave %v", doc, err)
		}
	}
}
