// This empty file takes the place of the theme's, which is 1.5 MB and redraws each icon as SVG.
// The theme's style sheet already draws the same icons, from a font.
