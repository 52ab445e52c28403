package text

import "bytes"

// IsScript reports whether data starts with a #! line.
func IsScript(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimPrefix(data, []byte(BOM)), []byte("#!"))
}

// Runnable takes out of a script what stops a Unix kernel from starting it: a byte-order mark and CRLF line ends.
func Runnable(script []byte) []byte {
	if bytes.IndexByte(script, 0) >= 0 { // a script with a binary payload
		return script
	}
	script = bytes.TrimPrefix(script, []byte(BOM))
	if first, _, _ := bytes.Cut(script, []byte("\n")); bytes.HasSuffix(first, []byte("\r")) {
		return bytes.ReplaceAll(script, []byte("\r\n"), []byte("\n"))
	}
	return script
}
