# What "cmake --install" delivers. The target "product" builds all of it. The installed tree can be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The shared library is made of the archive's objects, and exports only what the public headers declare.
file(GLOB public_headers CONFIGURE_DEPENDS include/landflux/*.h)
add_custom_command(
  OUTPUT exports.map
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${PROJECT_SOURCE_DIR}/include/landflux -DOUTPUT=exports.map
          -P ${PROJECT_SOURCE_DIR}/cmake/ListExports.cmake
  DEPENDS ${public_headers} cmake/ListExports.cmake
  VERBATIM)
add_library(landflux_shared SHARED $<TARGET_OBJECTS:landflux> exports.map)
add_library(landflux::landflux ALIAS landflux_shared)
add_dependencies(landflux_shared landflux)
set_target_properties(
  landflux_shared PROPERTIES OUTPUT_NAME landflux EXPORT_NAME landflux LINKER_LANGUAGE C VERSION ${PROJECT_VERSION}
                             SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${PROJECT_BINARY_DIR}/exports.map)
target_link_options(landflux_shared PRIVATE
                    LINKER:$<IF:$<PLATFORM_ID:Darwin>,-exported_symbols_list$<COMMA>,--version-script=>exports.map)
target_link_libraries(landflux_shared PRIVATE ${public_dependencies} ${private_dependencies})

# A caller must use the very PETSc and MPI of this build, so the CMake package and the pkg-config file name those.
set(caller_includes ${PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
set(caller_libraries ${PETSC_LINK_LIBRARIES} ${MPI_C_LIBRARIES})
target_include_directories(landflux_shared INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_include_directories(landflux_shared SYSTEM INTERFACE ${caller_includes})
target_link_libraries(landflux_shared INTERFACE ${caller_libraries})

# A site's libraries are found without their modules loaded.
set_target_properties(landflux_shared PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

add_executable(fill_manual app/manual/manual.c)
list(TRANSFORM builtin_models REPLACE ".*/(.*)\\.ode$" "\\1" OUTPUT_VARIABLE model_names)
list(APPEND model_names conductance-network sparse-network)
list(JOIN model_names " " model_names)
target_compile_definitions(fill_manual PRIVATE "BUILTIN_MODELS=\"${model_names}\"")
target_link_libraries(fill_manual PRIVATE landflux_commands)
foreach(page landflux.1 landflux.bash)
  add_custom_command(OUTPUT ${page} COMMAND fill_manual ${PROJECT_SOURCE_DIR}/app/manual/${page}.in ${page}
                     DEPENDS fill_manual app/manual/${page}.in VERBATIM)
endforeach()
add_custom_target(product ALL DEPENDS landflux.1 landflux.bash)
add_dependencies(product landflux_program landflux_shared)

install(TARGETS landflux_program)
install(TARGETS landflux_shared EXPORT landflux INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/landflux TYPE INCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/landflux.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/landflux.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME landflux)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/landflux USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE)

# The manual goes with all that it links to, laid out as in the checkout.
install(FILES README.md LICENSE CITATION.cff environment.yml TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY doc papers TYPE DOC)
file(RELATIVE_PATH manual_to_examples ${CMAKE_INSTALL_FULL_DOCDIR} ${CMAKE_INSTALL_FULL_DATADIR}/landflux/examples)
file(CREATE_LINK ${manual_to_examples} ${PROJECT_BINARY_DIR}/link-to-examples SYMBOLIC)
install(FILES ${PROJECT_BINARY_DIR}/link-to-examples TYPE DOC RENAME examples)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/landflux)
write_basic_package_version_file(landflux-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT landflux NAMESPACE landflux:: FILE landflux-config.cmake DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/landflux-config-version.cmake DESTINATION ${package_folder})

file(RELATIVE_PATH pc_to_includes ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM caller_includes PREPEND -I OUTPUT_VARIABLE pc_includes)
list(JOIN pc_includes " " pc_includes)
list(JOIN caller_libraries " " pc_libraries)
configure_file(cmake/landflux.pc.in landflux.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/landflux.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
