cmake_minimum_required(VERSION 3.17)
project(gtphd_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter Development)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME} msg/Trajectory.msg msg/TrajectoryArray.msg
  msg/Object.msg msg/ObjectArray.msg msg/PredictedPath.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)
# It would export the path of NumPy's headers, which CMake refuses for a venv inside this folder.
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
endif()

# The generator has made a Python package of this name and owns its __init__.py, so
# ament_python_install_package would clash. Our files go into that package one by one.
ament_get_python_install_dir(python_dir)
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
  gtphd_ros/*.py gtphd_ros/*.html gtphd_ros/*.css gtphd_ros/*.js)
list(REMOVE_ITEM modules gtphd_ros/__init__.py)
foreach(module ${modules})
  get_filename_component(folder ${module} DIRECTORY)
  install(FILES ${module} DESTINATION ${python_dir}/${folder})
endforeach()

# The compiled core. It is optimised in every build type, since colcon's default is none.
option(GTPHD_PREBUILT "Take the core that pip has compiled beside its sources, as make does" OFF)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" gtphd_ros/*.pyx)
file(GLOB_RECURSE headers CONFIGURE_DEPENDS gtphd_ros/*.pxd)
foreach(source ${sources})
  get_filename_component(folder ${source} DIRECTORY)
  get_filename_component(name ${source} NAME_WE)
  set(built ${folder}/${name}.${Python3_SOABI}${CMAKE_SHARED_MODULE_SUFFIX})
  list(APPEND modules ${built})
  if(GTPHD_PREBUILT)
    install(FILES ${built} DESTINATION ${python_dir}/${folder})
    continue()
  endif()
  string(MAKE_C_IDENTIFIER ${folder}/${name} target)
  set(translated "${PROJECT_BINARY_DIR}/core/${folder}/${name}.cpp")
  add_custom_command(OUTPUT "${translated}" DEPENDS ${source} ${headers} tools/translate.py
    COMMAND "${Python3_EXECUTABLE}" tools/translate.py ${source} "${translated}"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" VERBATIM)
  Python3_add_library(${target} MODULE WITH_SOABI "${translated}")
  target_compile_options(${target} PRIVATE -O2 -ftree-vectorize -fno-math-errno -w)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name}
    LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/core/${folder}")
  install(TARGETS ${target} LIBRARY DESTINATION ${python_dir}/${folder})
endforeach()

# A module from an earlier build would hide one of the same name. Those in msg/ are the generator's.
list(JOIN modules " " current)
install(CODE "
  set(root \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${python_dir}\")
  file(GLOB_RECURSE stale RELATIVE \"\${root}\"
    \"\${root}/gtphd_ros/*/*.py\" \"\${root}/gtphd_ros/*/*${CMAKE_SHARED_MODULE_SUFFIX}\")
  list(REMOVE_ITEM stale ${current})
  list(FILTER stale EXCLUDE REGEX ^gtphd_ros/msg/)
  foreach(file \${stale})
    file(REMOVE \"\${root}/\${file}\")
  endforeach()")

# Where gtphd_ros/resources.py looks, as in a wheel.
file(GLOB configs CONFIGURE_DEPENDS config/*.yaml)
install(FILES ${configs} DESTINATION ${python_dir}/gtphd_ros/configs)
install(DIRECTORY msg/ DESTINATION ${python_dir}/gtphd_ros/definitions)

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
install(PROGRAMS scripts/gtphd_node scripts/open_rviz scripts/simulated_street
  examples/collision_warning.py
  DESTINATION lib/${PROJECT_NAME})

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # rosdep cannot get rosbags from apt, and the command line's tests need it.
  execute_process(COMMAND "${Python3_EXECUTABLE}" -c "import matplotlib, rosbags, tqdm"
    RESULT_VARIABLE lacks_pip_libraries OUTPUT_QUIET ERROR_QUIET)
  if(lacks_pip_libraries)
    message(STATUS "No rosbags, Matplotlib or tqdm: colcon test runs the node's tests only")
    set(tests test/ros)
  else()
    set(tests test)
  endif()
  ament_add_pytest_test(pytest ${tests} TIMEOUT 1800 ENV PYTEST_DISABLE_PLUGIN_AUTOLOAD=1)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
