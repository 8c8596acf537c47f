# Writes the files that match PATTERN into the C file OUTPUT, as the table TABLE of their names and texts.
file(GLOB files "${PATTERN}")
set(arrays "")
set(entries "")
foreach(path IN LISTS files)
  get_filename_component(name "${path}" NAME_WE)
  string(MAKE_C_IDENTIFIER "${name}" identifier)
  file(READ "${path}" bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  string(APPEND arrays "static const unsigned char ${identifier}[] = {${bytes}0};\n")
  string(APPEND entries "  {\"${name}\", (const char *)${identifier}},\n")
endforeach()
file(WRITE "${OUTPUT}"
     "#include \"models/model.h\"\n${arrays}const LfBuiltinModel ${TABLE}[] = {\n${entries}  {0, 0}};\n")
