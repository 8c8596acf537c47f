add_executable(steady_benchmark steady.c)
target_include_directories(steady_benchmark PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(steady_benchmark PRIVATE landflux)
