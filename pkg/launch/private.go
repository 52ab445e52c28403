package launch

import (
	"encoding/base64"
	"encoding/json"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	inputMark  = "[input]"
	secretMark = "********"
	// shortestEcho is how many bytes of letters and digits in a row make a piece of a private text.
	shortestEcho = 8
	// shortestValue is the length from which a value that is too short for that is hidden as a whole.
	shortestValue = 4
)

// withoutInput hides what a failing hook has repeated of the prompt, the tool's input or its result.
func withoutInput(message string, stdin []byte) string {
	return without(message, privateTexts(stdin), inputMark)
}

// withoutSecrets hides the package's secrets and the tokens in the environment, also as Base64.
func withoutSecrets(message string, slots map[string]string) string {
	secrets := slices.Collect(maps.Values(slots))
	isToken := regexp.MustCompile(`(?i)(TOKEN|SECRET|PASSWORD|PASSWD|_KEY|APIKEY)S?$`).MatchString
	for _, entry := range os.Environ() {
		if name, value, _ := strings.Cut(entry, "="); isToken(name) && len(value) >= shortestEcho {
			secrets = append(secrets, value)
		}
	}
	for _, secret := range secrets {
		for skip := range min(3, len(secret)) { // what stands before it shifts the encoding
			secrets = append(secrets, base64.RawStdEncoding.EncodeToString([]byte(secret[skip:])))
		}
	}
	return without(message, secrets, secretMark)
}

// without compares only letters and digits, so that a piece of a text is found however it was cut, quoted or escaped.
func without(message string, texts []string, mark string) string {
	letters, places := lettersOf(message)
	starts := map[string][]int{}
	for at := range len(letters) - shortestEcho + 1 {
		starts[letters[at:at+shortestEcho]] = append(starts[letters[at:at+shortestEcho]], at)
	}
	hidden := make([]bool, len(message))
	hide := func(start, end int) {
		for i := start; i < end; i++ {
			hidden[i] = true
		}
	}
	for _, text := range texts {
		private := strings.Map(letterOrNone, text)
		for i := range len(private) - shortestEcho + 1 {
			for _, at := range starts[private[i:i+shortestEcho]] {
				hide(places[at][0], places[at+shortestEcho-1][1])
			}
			delete(starts, private[i:i+shortestEcho])
		}
		for at := 0; len(private) < shortestEcho && len(text) >= shortestValue && strings.Contains(message[at:], text); {
			at += strings.Index(message[at:], text) + len(text)
			hide(at-len(text), at)
		}
	}
	var shown strings.Builder
	for i := range len(message) {
		if !hidden[i] {
			shown.WriteByte(message[i])
		} else if i == 0 || !hidden[i-1] {
			shown.WriteString(mark)
		}
	}
	return shown.String()
}

// letterOrNone takes all that is not ASCII for a letter.
func letterOrNone(r rune) rune {
	if r >= utf8.RuneSelf || unicode.IsLetter(r) || unicode.IsDigit(r) {
		return unicode.ToLower(r)
	}
	return -1
}

// lettersOf returns the letters and digits of a message, and for each of their bytes the span that it came from.
func lettersOf(message string) (letters string, places [][]int) {
	characters := regexp.MustCompile(`(?s)\\ud[89ab]..\\u....|\\u....|\\[nrt\\]|.`)
	for _, span := range characters.FindAllStringIndex(message, -1) {
		character := message[span[0]:span[1]]
		_ = json.Unmarshal([]byte(`"`+character+`"`), &character) // what is no escape stays as it is
		character = strings.Map(letterOrNone, character)
		letters, places = letters+character, append(places, slices.Repeat([][]int{span}, len(character))...)
	}
	return letters, places
}

func privateTexts(stdin []byte) []string {
	var members map[string]any
	_ = json.Unmarshal(stdin, &members) // the launcher has written it
	for _, key := range []string{"hook_event_name", "tool_name", "cwd", "transcript_path", "source", "trigger"} {
		delete(members, key)
	}
	return textsIn(members)
}

func textsIn(value any) (texts []string) {
	switch value := value.(type) {
	case string:
		return []string{value}
	case []any:
		for _, item := range value {
			texts = append(texts, textsIn(item)...)
		}
	case map[string]any:
		for _, item := range value {
			texts = append(texts, textsIn(item)...)
		}
	}
	return texts
}
