package wiring

// Foreign is a plugin or a skill that another installer has installed.
type Foreign struct {
	Name      string
	Installer string   // as its makers spell it
	Hosts     []string // those that have it
	Off       bool     // the user has disabled it
	Dir       string   // where the host reads it, if that is known

	// Source is where it came from, as `ccpkg install` takes it. It is empty if ccpkg cannot fetch from there.
	Source string
	Part   ForeignPart
}

// ForeignPart says which part of its source a Foreign is.
type ForeignPart int

// The parts. A plugin or a skill is the one with the Foreign's name.
const (
	WholeSource ForeignPart = iota
	OnePlugin
	OneSkill
)
