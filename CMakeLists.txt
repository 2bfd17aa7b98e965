cmake_minimum_required(VERSION 3.20)
project(amr_dispatch)

if("$ENV{ROS_DISTRO}" MATCHES "^[a-i]")  # distributions are named in alphabetical order
  message(FATAL_ERROR "amr_dispatch needs ROS 2 Jazzy or newer, and $ENV{ROS_DISTRO} is sourced. "
    "Run one distribution on the dispatcher and on every robot: see docs/robots.md.")
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces)

# Most of the build's time would go on reading the same C++ headers for every message.
foreach(part cpp fastrtps_c fastrtps_cpp introspection_cpp)
  if(TARGET ${PROJECT_NAME}__rosidl_typesupport_${part})
    target_precompile_headers(${PROJECT_NAME}__rosidl_typesupport_${part} PRIVATE
      <algorithm> <array> <functional> <map> <memory> <stdexcept> <string> <vector>)
  endif()
endforeach()

# CMake refuses to export a path inside the source tree, which NumPy's headers are in .venv.
set(bindings ${PROJECT_NAME}__rosidl_generator_py)
get_target_property(includes ${bindings} INTERFACE_INCLUDE_DIRECTORIES)
if(includes)
  list(TRANSFORM includes REPLACE "^(/.*)$" "$<BUILD_INTERFACE:\\1>")
  set_target_properties(${bindings} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${includes}")
endif()

# The message generator has already made the Python package, so our code joins it there.
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_package}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.so" EXCLUDE PATTERN "*.c" EXCLUDE)
install(DIRECTORY config DESTINATION "${python_package}")
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

# setup.py knows the kernel's modules and flags, and compiles only what has changed.
set(kernel "${PROJECT_BINARY_DIR}/kernel")
file(MAKE_DIRECTORY "${kernel}/lib/${PROJECT_NAME}")
add_custom_target(kernel ALL
  COMMAND "${Python3_EXECUTABLE}" setup.py --quiet build_ext
    --build-lib "${kernel}/lib" --build-temp "${kernel}/temp"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  COMMENT "Compiling the search kernel"
  VERBATIM)
install(DIRECTORY "${kernel}/lib/${PROJECT_NAME}/" DESTINATION "${python_package}")

function(python_executable name module destination)
  configure_file(resource/executable.py.in "executables/${name}" @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION "${destination}")
endfunction()

python_executable(amr-dispatch amr_dispatch.cli.main bin)
python_executable(demo amr_dispatch.ros.demo lib/${PROJECT_NAME})
python_executable(dispatcher amr_dispatch.ros.dispatcher lib/${PROJECT_NAME})
python_executable(gazebo_robots amr_dispatch.ros.gazebo.node lib/${PROJECT_NAME})
python_executable(loopback_robots amr_dispatch.ros.agent.loopback lib/${PROJECT_NAME})
python_executable(record_place amr_dispatch.ros.agent.record_place lib/${PROJECT_NAME})
python_executable(robot_agent amr_dispatch.ros.agent.node lib/${PROJECT_NAME})
python_executable(sim_fleet amr_dispatch.ros.sim.node lib/${PROJECT_NAME})

ament_export_dependencies(rosidl_default_runtime)
ament_package()
